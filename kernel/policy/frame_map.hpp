#pragma once

#include <array>
#include <memory>
#include <vector>

#include "emulator/types.hpp"

namespace faultline::policy {

// An array with a value for every frame. Like a page table it has two levels, so that a policy which holds
// a few frames of a large memory stays small. Values never move.
template <class T>
class FrameMap {
 public:
  // The frame's value, which starts as T{}.
  T& operator[](Frame frame) {
    if (!has_leaf(frame)) [[unlikely]] {
      add_leaf(frame.value / kLeafSize);
    }
    return known(frame);
  }

  T get(Frame frame) const { return has_leaf(frame) ? known(frame) : T{}; }

  // As [], but faster, for a frame that [] has been given before.
  T& known(Frame frame) const { return (*leaves_[frame.value / kLeafSize])[frame.value % kLeafSize]; }

 private:
  static constexpr u32 kLeafSize = 512;
  using Leaf = std::array<T, kLeafSize>;

  bool has_leaf(Frame frame) const {
    return frame.value / kLeafSize < leaves_.size() && leaves_[frame.value / kLeafSize];
  }

  [[gnu::noinline]] void add_leaf(std::size_t index) {
    if (index >= leaves_.size()) leaves_.resize(index + 1);
    leaves_[index] = std::make_unique<Leaf>();
  }

  std::vector<std::unique_ptr<Leaf>> leaves_;
};

}  // namespace faultline::policy
