// A set of times that can quickly count its members after a given time.
#pragma once

#include <cstring>
#include <vector>

#include "emulator/types.hpp"

namespace faultline::replay {

// A bit for each time, under a tree of counts with 16 branches. Each branch holds the count of all those to
// its right, so a query reads one number at each level and an insertion is one vector addition at each level.
class RetiredTimes {
 public:
  explicit RetiredTimes(u32 capacity) : capacity_(capacity), words_(capacity / kWordBits + 1) {
    for (std::size_t below = words_.size(); below > 1;) {
      below = (below + kBranches - 1) / kBranches;
      levels_.emplace_back(below);
    }
  }

  u32 capacity() const { return capacity_; }

  void insert(u32 time) {
    words_[time / kWordBits] |= u64{1} << (time % kWordBits);
    u32 index = time / kWordBits;
    for (std::vector<Node>& level : levels_) {
      level[index / kBranches].count_left_of(index % kBranches);
      index /= kBranches;
    }
  }

  u32 count_after(u32 time) const {
    u32 count = bits_in(words_[time / kWordBits] >> (time % kWordBits) >> 1);
    u32 index = time / kWordBits;
    for (const std::vector<Node>& level : levels_) {
      count += level[index / kBranches].count(index % kBranches);
      index /= kBranches;
    }
    return count;
  }

 private:
  static constexpr u32 kWordBits = 64;
  static constexpr u32 kBranches = 16;

  struct alignas(64) Node {
    using Four [[gnu::vector_size(16)]] = i32;

    u32 count(u32 branch) const {
      u32 result = 0;
      std::memcpy(&result, reinterpret_cast<const char*>(this) + branch * sizeof result, sizeof result);
      return result;
    }

    // A comparison gives -1 in each lane where it holds.
    void count_left_of(u32 branch) {
      const Four limit = Four{} + static_cast<i32>(branch);
      quarters[0] -= Four{0, 1, 2, 3} < limit;
      quarters[1] -= Four{4, 5, 6, 7} < limit;
      quarters[2] -= Four{8, 9, 10, 11} < limit;
      quarters[3] -= Four{12, 13, 14, 15} < limit;
    }

    Four quarters[4];
  };

  // std::popcount is a library call unless the whole build assumes a newer processor.
  static u32 bits_in(u64 word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return static_cast<u32>(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
  }

  u32 capacity_;
  std::vector<u64> words_;
  std::vector<std::vector<Node>> levels_;
};

}  // namespace faultline::replay
