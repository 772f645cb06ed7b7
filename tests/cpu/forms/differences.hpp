// Finds how two runs of a trial differ, and says so.
#pragma once

#include "tests/cpu/forms/machine.hpp"

namespace faultline::forms {

struct Difference {
  std::string kind;  // Such as "flags", "general" or "error".
  std::string text;
};

// `ignored` has kinds, between spaces.
std::vector<Difference> find_differences(const Stops& host, const Stops& got, std::string_view ignored);

// The instruction and its inputs, on a few lines.
std::string describe_trial(const Stub& stub, const Machine& start);

}  // namespace faultline::forms
