#include "tools/report/refaults.hpp"

#include <algorithm>

namespace faultline::report {

bool Refaults::on_fault(Pid pid, const event::Fault& fault, u32 data, bool counts) {
  const auto page = pages_.find(fault.page);
  if (page == pages_.end() || !page->second.evicted) return false;
  page->second.evicted = false;
  if (counts) page->second = {page->second.refaults + 1, fault.vpn, pid, data};
  return true;
}

void Refaults::on_free(PageId page) {
  const auto entry = pages_.find(page);
  if (entry == pages_.end()) return;
  retire(entry->second);
  pages_.erase(entry);
}

std::vector<Refaults::Page> Refaults::worst() {
  for (const auto& [id, page] : pages_) retire(page);
  keep_worst();
  return retired_;
}

void Refaults::retire(const Page& page) {
  if (page.refaults != 0) retired_.push_back(page);
  if (retired_.size() >= 4 * kMostListed) keep_worst();
}

void Refaults::keep_worst() {
  std::sort(retired_.begin(), retired_.end(), [](const Page& a, const Page& b) {
    return std::tie(b.refaults, a.pid, a.vpn, a.data) < std::tie(a.refaults, b.pid, b.vpn, b.data);
  });
  retired_.resize(std::min(retired_.size(), kMostListed));
}

}  // namespace faultline::report
