#pragma once

#include <stdexcept>

#include "emulator/types.hpp"

namespace faultline {

struct Vm;

struct BrokenInvariant : std::logic_error {
  using logic_error::logic_error;
};

// Checks everything that must hold of frames, page tables, the TLB and swap, and throws BrokenInvariant at
// the first thing that does not. Tells how many things it looked at.
u64 audit(Vm& vm);

// Once every process has gone, only the page cache may hold anything.
void audit_leaks(Vm& vm);

}  // namespace faultline
