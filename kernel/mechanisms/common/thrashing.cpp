// Denning's working sets, and the decisions of load control. A process's working set is the pages that it
// used in its last `window` instructions. While the sets of the processes that want the CPU do not fit in
// memory together, all of them thrash; so some are suspended while the others run.
#include <faultline/paging.hpp>

namespace faultline::paging {
namespace {

// The sum of the working sets of the loads that are not suspended.
u64 total_demand(std::span<const Load> loads) {
  u64 demand = 0;
  for (const Load& load : loads) demand += load.suspended ? 0 : load.working_set;
  return demand;
}

}  // namespace

// The page is in the set, and was last used at `now`.
void note_use(WorkingSet& set, Vpn vpn, u64 now) { last_use(set, vpn) = now; }

// Drops each page whose last use was the set's window or more before `now`.
void expire(WorkingSet& set, u64 now) {
  remove_pages_if(set, [&](u64 used_at) { return now - used_at >= window_of(set); });
}

// Brings the working set up to the process's own time. A page whose reference bit is set has been used since
// the last look, and must show its next use too. Pages that have left the window leave the set.
void update_working_set(AddressSpace& space, WorkingSet& set) {
  const u64 now = run_time(space);
  for_each_valid_entry(space, [&](Vpn vpn, Pte& pte) {
    if (!pte.referenced) return;
    note_use(set, vpn, now);
    clear_referenced(space, vpn, pte);
  });
  expire(set, now);
}

// Whom to suspend: null if the demand fits in `frames`, or if only one process is active. Otherwise the
// active process of lowest priority; among equals, the one that has been active longest; and then the first.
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

// Whom to resume. Next in line is the suspended process of highest priority; among equals, the one that has
// waited longest; and then the first. It is chosen if its working set fits beside the demand, or if no
// process is active. Otherwise null: nobody may jump the queue, or a large process would starve.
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

}  // namespace faultline::paging
