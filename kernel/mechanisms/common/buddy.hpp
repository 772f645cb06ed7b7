#pragma once

#include <optional>
#include <set>
#include <vector>

#include "emulator/types.hpp"

namespace faultline {

// Hands out blocks of 2^order units by halving larger ones. A freed block joins its other half, its buddy, as
// soon as that is free too.
class BuddyAllocator {
 public:
  explicit BuddyAllocator(u64 units);

  // The smallest order that holds this many units.
  static unsigned order_for(u64 units);

  // The first unit of the lowest block of the best-fitting order.
  std::optional<u64> allocate(unsigned order);
  // A block may also come back in pieces.
  void release(u64 first, unsigned order);

  u64 free_units() const { return free_units_; }
  // How many blocks of each order are free.
  std::vector<u64> free_blocks() const;
  u64 splits() const { return splits_; }
  u64 merges() const { return merges_; }

 private:
  std::vector<std::set<u64>> free_;  // By order.
  u64 free_units_;
  u64 splits_ = 0;
  u64 merges_ = 0;
};

}  // namespace faultline
