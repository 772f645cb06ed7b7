// Figures that the summary and the statistics both work out from a finished run.
#pragma once

#include "kernel/kernel.hpp"

namespace faultline {

// Instruction fetches and memory operands.
inline u64 memory_accesses(const Clock& clock) { return clock.instructions + clock.data_accesses; }

inline double per_access(const Clock& clock, u64 total) {
  return static_cast<double>(total) / static_cast<double>(std::max(u64{1}, memory_accesses(clock)));
}

// The time of an access, with its share of the page-table walks, the faults and the waits for the disk.
inline double effective_access_time(const Clock& clock, const Costs& costs) {
  return static_cast<double>(costs.memory_access) +
         per_access(clock, clock.translating + clock.reaching_remote + clock.faulting + clock.awaiting_disk);
}

inline double tlb_hit_rate(const Clock& clock, u64 misses) {
  return std::max(0.0, 1 - per_access(clock, misses));
}

// The share of the time that went to the programs' own instructions.
inline double cpu_use(const Clock& clock) {
  return static_cast<double>(clock.instructions) / static_cast<double>(std::max(u64{1}, clock.now()));
}

}  // namespace faultline
