#include <stdexcept>

#include "kernel/vm/working_set.hpp"

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {

void WorkingSet::note_use(Vpn vpn, u64 now) {
  // TODO: last_use_ maps each page of the set to the time of its last use.
  throw std::logic_error("WorkingSet::note_use() is not written yet");
}

void WorkingSet::expire(u64 now) {
  // TODO: Drop each page whose last use was window_ or more before `now`.
  // erase_if(last_use_, predicate) erases the (page, time) pairs that the predicate picks.
  throw std::logic_error("WorkingSet::expire() is not written yet");
}

void WorkingSet::forget(PageRange range) {
  if (range.size() > size()) {
    erase_if(last_use_, [&](const auto& use) { return range.contains(use.first); });
  } else {
    for (Vpn vpn = range.first; vpn < range.end; ++vpn) last_use_.erase(vpn);
  }
}

std::vector<Vpn> WorkingSet::pages() const {
  std::vector<Vpn> pages;
  for (const auto& [vpn, when] : last_use_) pages.push_back(vpn);
  std::ranges::sort(pages);
  return pages;
}

void sample_working_set(AddressSpace& space) {
  // TODO: The time is space.run_time(), and the set is *space.working_set. Visit the mapped pages with
  //
  //   space.table.for_each_valid(layout::kUser, [&](Vpn vpn, Pte& pte) { ... });
  //
  // Note each one that was referenced, and clear its bit with
  // space.vm.frames.save_reference({&space, vpn, &pte}). Then expire the old ones.
  throw std::logic_error("sample_working_set() is not written yet");
}

}  // namespace faultline
