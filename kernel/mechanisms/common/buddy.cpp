#include "kernel/mechanisms/common/buddy.hpp"

#include <bit>

namespace faultline {

// A size that is not a power of two starts as one block for each of its bits, the largest first.
BuddyAllocator::BuddyAllocator(u64 units) : free_(std::bit_width(units)), free_units_(units) {
  for (u64 first = 0; first < units; first += std::bit_floor(units - first)) {
    free_[std::bit_width(units - first) - 1].insert(first);
  }
}

unsigned BuddyAllocator::order_for(u64 units) { return std::countr_zero(std::bit_ceil(units)); }

std::optional<u64> BuddyAllocator::allocate(unsigned order) {
  unsigned found = order;
  while (found < free_.size() && free_[found].empty()) ++found;
  if (found >= free_.size()) return std::nullopt;

  const u64 first = free_[found].extract(free_[found].begin()).value();
  for (; found > order; ++splits_) {
    --found;
    free_[found].insert(first + (u64{1} << found));
  }
  free_units_ -= u64{1} << order;
  return first;
}

void BuddyAllocator::release(u64 first, unsigned order) {
  free_units_ += u64{1} << order;
  for (; free_[order].erase(first ^ (u64{1} << order)) > 0; ++merges_) {
    first &= ~(u64{1} << order);
    ++order;
  }
  free_[order].insert(first);
}

std::vector<u64> BuddyAllocator::free_blocks() const {
  std::vector<u64> counts;
  counts.reserve(free_.size());
  for (const std::set<u64>& blocks : free_) counts.push_back(blocks.size());
  return counts;
}

}  // namespace faultline
