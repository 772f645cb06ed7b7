// Finds the pages that most often faulted back in after an eviction.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "kernel/events.hpp"

namespace faultline::report {

class Refaults {
 public:
  static constexpr std::size_t kMostListed = 1000;

  struct Page {
    u64 refaults = 0;
    Vpn vpn;  // This and the next two are from its last refault.
    Pid pid = 0;
    u32 data = 0;
    bool evicted = false;
  };

  void on_evict(PageId page) { pages_[page].evicted = true; }
  // Tells whether it is a refault.
  bool on_fault(Pid pid, const event::Fault& fault, u32 data, bool counts);
  void on_free(PageId page);

  // Ends the count. The worst page is first.
  std::vector<Page> worst();

 private:
  void retire(const Page& page);
  void keep_worst();

  boost::unordered_flat_map<PageId, Page> pages_;  // Those that exist, and were ever evicted.
  std::vector<Page> retired_;
};

}  // namespace faultline::report
