// Effective access time, worked out from rates.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "emulator/types.hpp"
#include "tools/support/command.hpp"

namespace faultline::replay {

// In nanoseconds.
struct AccessTimes {
  double memory = 0;
  double fault = 0;
  double writeback = 0;
  double tlb = 0;
};

// The options fill in `times`, which must outlive them.
std::vector<Option> timing_options(AccessTimes& times);

struct AccessModel {
  AccessTimes times;
  std::optional<double> tlb_hit_rate;  // Nothing if there is no TLB.
  u64 levels = 0;                      // Memory accesses in a walk of the page table.
  double fault_rate = 0;               // Among the accesses that miss the TLB.
  double dirty_rate = 0;               // Among faults.

  // A fault's time includes the access that it interrupted.
  double effective_time() const;

  // The formula in words, then with the figures, then the result.
  std::vector<std::string> working() const;
};

// How rare faults must be to slow memory by under 10%, as a sentence. Nothing if they never cost so much.
std::optional<std::string> slowdown_limit(double memory, double fault);

}  // namespace faultline::replay
