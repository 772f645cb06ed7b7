// A grade, for people and for other programs. Only Gradescope's file says why a hidden case failed.
#pragma once

#include "tools/lab/grader.hpp"
#include "tools/support/colour.hpp"

namespace faultline::lab {

std::string as_text(const Grade& grade, const Colour& colour);
std::string as_json(const Grade& grade);
std::string as_gradescope(const Grade& grade);
std::string as_junit(const Grade& grade);
// A row for each grade, all of one lab. A case that did not apply to a submission is left empty.
std::string as_csv(const std::vector<Grade>& grades);

}  // namespace faultline::lab
