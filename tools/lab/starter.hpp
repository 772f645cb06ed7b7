// What a student begins with. A kernel lab's starter is the kernel's own file, less some bodies.
#pragma once

#include "tools/lab/rubric.hpp"

namespace faultline::lab {

// `source` with the body of each function that `file` names replaced by its hint. Throws unless each is
// defined exactly once.
std::string blank_functions(std::string source, const LabFile& file);

// The starter made from `checkout`, if one is given; or else the lab's own; or else the one installed.
std::string starter_text(const Lab& lab, const LabFile& file, const std::string& checkout);

// Each comment that begins "TODO:" is cut to that word, which leaves only the functions' contracts.
std::string without_hints(const std::string& starter);

}  // namespace faultline::lab
