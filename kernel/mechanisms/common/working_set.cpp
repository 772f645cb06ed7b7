#include "kernel/mechanisms/common/working_set.hpp"

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {

void WorkingSet::note_use(Vpn vpn, u64 now) { last_use_[vpn] = now; }

void WorkingSet::expire(u64 now) {
  erase_if(last_use_, [&](const auto& use) { return now - use.second >= window_; });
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

void sample_working_set(AddressSpace& space, WorkingSet& set) {
  const u64 now = space.run_time();
  space.table.for_each_valid(kAllPages, [&](Vpn vpn, Pte& pte) {
    if (!pte.referenced) return;
    set.note_use(vpn, now);
    space.vm.frames.save_reference({&space, vpn, &pte});
  });
  set.expire(now);
}

}  // namespace faultline
