#pragma once

#include "emulator/types.hpp"

namespace faultline {

// Virtual time. An instruction takes one nanosecond; everything else is charged by name.
struct Clock {
  u64 instructions = 0;
  u64 data_accesses = 0;  // The memory operands of those instructions.
  Nanoseconds translating = 0;
  Nanoseconds reaching_remote = 0;  // Another NUMA node's memory.
  Nanoseconds faulting = 0;         // In the fault handler and the pageout daemon.
  Nanoseconds in_system = 0;
  Nanoseconds awaiting_disk = 0;
  Nanoseconds asleep = 0;

  Nanoseconds busy() const { return instructions + translating + reaching_remote + faulting + in_system; }
  Nanoseconds now() const { return busy() + awaiting_disk + asleep; }
  // The time that does not depend on the size of memory.
  Nanoseconds without_paging() const { return instructions + in_system + asleep; }
};

}  // namespace faultline
