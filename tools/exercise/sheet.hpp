#pragma once

#include "tools/exercise/problem.hpp"
#include "tools/replay/document.hpp"

namespace faultline::exercise {

enum class Show : u8 { Both, Questions, Answers };

// A whole document. The answers follow all the questions, in LaTeX on a new page.
std::string render_sheet(const std::vector<Problem>& problems, Show show, replay::Markup markup);

}  // namespace faultline::exercise
