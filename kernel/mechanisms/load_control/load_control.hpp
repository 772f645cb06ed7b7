// The decisions of load control. While the working sets of the processes that want the CPU do not fit in
// memory together, all of them thrash; so some wait on disk while the others run. swapper.cpp
// carries the decisions out.
#pragma once

#include <span>

#include "emulator/types.hpp"

namespace faultline {

class AddressSpace;

// A process that wants the CPU.
struct Load {
  u64 working_set = 0;  // In pages.
  int nice = 0;         // The greater it is, the lower the priority.
  bool suspended = false;
  Nanoseconds since = 0;  // When it was last suspended or resumed.
  AddressSpace* space = nullptr;
};

// The sum of the working sets of those that are not suspended.
u64 total_demand(std::span<const Load> loads);

// Whom to suspend: null if the demand fits in `frames`, or if only one process is active. Otherwise the
// active process of lowest priority, and among equals the one that has been active longest.
Load* choose_to_suspend(std::span<Load> loads, u64 frames);

// Whom to resume. Next in line is the suspended process of highest priority, and among equals the one that
// has waited longest. It is chosen if its working set fits beside the demand, or if no process is active.
// Otherwise null: nobody may jump the queue, or a large process would starve.
Load* choose_to_resume(std::span<Load> loads, u64 frames);

}  // namespace faultline
