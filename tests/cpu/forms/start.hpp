// The state from which a stub is run.
#pragma once

#include "tests/cpu/forms/machine.hpp"

namespace faultline::forms {

// With `faults`, a page is often guarded, and now and then an address is unmapped or not canonical.
Machine make_start(const Stub& stub, bool faults, Random& random);

}  // namespace faultline::forms
