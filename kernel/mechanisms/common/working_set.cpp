#include "kernel/mechanisms/common/working_set.hpp"

#include <algorithm>
#include <faultline/paging.hpp>

namespace faultline {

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

u64 paging::window_of(const WorkingSet& set) { return set.window(); }
u64& paging::last_use(WorkingSet& set, Vpn vpn) { return set.last_uses()[vpn]; }

void paging::remove_pages_if(WorkingSet& set, const std::function<bool(u64)>& unwanted) {
  erase_if(set.last_uses(), [&](const auto& use) { return unwanted(use.second); });
}

}  // namespace faultline
