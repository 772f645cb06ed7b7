#include "kernel/mechanisms/load_control/load_control.hpp"

#include <utility>

namespace faultline {

u64 total_demand(std::span<const Load> loads) {
  u64 demand = 0;
  for (const Load& load : loads) demand += load.suspended ? 0 : load.working_set;
  return demand;
}

Load* choose_to_suspend(std::span<Load> loads, u64 frames) {
  Load* chosen = nullptr;
  u64 active = 0;
  for (Load& load : loads) {
    if (load.suspended) continue;
    ++active;
    if (chosen == nullptr || std::pair(-load.nice, load.since) < std::pair(-chosen->nice, chosen->since))
      chosen = &load;
  }
  return active > 1 && total_demand(loads) > frames ? chosen : nullptr;
}

Load* choose_to_resume(std::span<Load> loads, u64 frames) {
  Load* next = nullptr;
  bool any_active = false;
  for (Load& load : loads) {
    if (!load.suspended) {
      any_active = true;
    } else if (next == nullptr || std::pair(load.nice, load.since) < std::pair(next->nice, next->since)) {
      next = &load;
    }
  }
  if (next == nullptr) return nullptr;
  return !any_active || total_demand(loads) + next->working_set <= frames ? next : nullptr;
}

}  // namespace faultline
