// Where a right answer may differ from the host's.
#pragma once

#include "tests/cpu/forms/machine.hpp"

namespace faultline::forms {

// Makes the two equal wherever the manuals allow the difference.
void allow_leeway(const Stub& stub, const Machine& start, Stops& host, Stops& got);

// Whether processors disagree about what this stub means, so that it is not run.
bool host_is_no_judge(const Stub& stub);

}  // namespace faultline::forms
