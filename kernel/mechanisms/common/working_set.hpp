// Denning's working set: the pages that a process used in its last `window` instructions, whether or not they
// are still in memory. The kernel cannot see references, so it dates each use from when it finds the
// reference bit set. The estimate is thus up to one tick too generous.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <vector>

#include "emulator/types.hpp"

namespace faultline {

// Times here count the process's own instructions, so a process that waits loses nothing.
class WorkingSet {
 public:
  explicit WorkingSet(u64 window) : window_(window) {}

  // For thrashing.cpp, which keeps the set up to date.
  u64 window() const { return window_; }
  boost::unordered_flat_map<Vpn, u64>& last_uses() { return last_use_; }

  // Drops the pages of a range that was unmapped.
  void forget(PageRange range);
  // Follows the pages of a range that was moved.
  void move(PageRange from, Vpn to) {
    std::vector<std::pair<Vpn, u64>> moved;
    for (const auto& [vpn, when] : last_use_) {
      if (from.contains(vpn)) moved.emplace_back(to + (vpn - from.first), when);
    }
    forget(from);
    last_use_.insert(moved.begin(), moved.end());
  }

  bool contains(Vpn vpn) const { return last_use_.contains(vpn); }
  u64 size() const { return last_use_.size(); }
  // In order of address.
  std::vector<Vpn> pages() const;

 private:
  u64 window_;
  boost::unordered_flat_map<Vpn, u64> last_use_;
};

}  // namespace faultline
