// The zip that an instructor uploads to Gradescope. The service's image may be older than this machine, so
// the zip brings this faultline together with its loader and its libraries.
#pragma once

#include "tools/lab/rubric.hpp"

namespace faultline::lab {

// `hidden` is a file of cases, or nothing. `options` are passed on to `lab grade`.
void write_autograder(const Lab& lab, const std::string& hidden, const Words& options,
                      const std::string& path);

}  // namespace faultline::lab
