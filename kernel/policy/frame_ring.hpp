#pragma once

#include <bit>
#include <optional>
#include <utility>

#include "kernel/policy/frame_map.hpp"

namespace faultline::policy {

// A clock's face: a set of frames in frame order, where the last is followed by the first.
// It is a tree of bitmaps, so a hand crosses any gap in a few steps.
class FrameRing {
 public:
  u32 size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool contains(Frame frame) const {
    return (levels_[0].get(word_of(frame.value)) & bit_of(frame.value)) != 0;
  }

  void insert(Frame frame) {
    if (contains(frame)) return;
    ++size_;
    u32 index = frame.value;
    for (FrameMap<u64>& level : levels_) {
      u64& word = level[word_of(index)];
      if (std::exchange(word, word | bit_of(index)) != 0) return;
      index /= 64;
    }
  }

  void remove(Frame frame) {
    if (!contains(frame)) return;
    --size_;
    u32 index = frame.value;
    for (FrameMap<u64>& level : levels_) {
      if ((level.known(word_of(index)) &= ~bit_of(index)) != 0) return;
      index /= 64;
    }
  }

  // The first member that a hand meets, starting at `frame`. The ring is not empty.
  Frame from(Frame frame) const {
    const u32 found = search(frame.value);
    return Frame(found != kNone ? found : search(0));
  }

  // As from(), and moves the hand past that member.
  Frame pass(Frame& hand) const {
    const Frame frame = from(hand);
    hand = frame + 1;
    return frame;
  }

  // As from(), for a ring that may be empty.
  std::optional<Frame> peek(Frame frame) const { return empty() ? std::nullopt : std::optional(from(frame)); }

 private:
  static constexpr u32 kNone = ~u32{0};
  static Frame word_of(u32 index) { return Frame(index / 64); }
  static u64 bit_of(u32 index) { return u64{1} << (index % 64); }

  // The lowest member at or above `index`: climbs until a word has a later bit, then follows it down.
  u32 search(u32 index) const {
    for (std::size_t level = 0; level < levels_.size(); ++level, index = index / 64 + 1) {
      const u64 later = levels_[level].get(word_of(index)) >> (index % 64);
      if (later == 0) continue;
      index += std::countr_zero(later);
      while (level-- > 0) index = index * 64 + std::countr_zero(levels_[level].known(Frame(index)));
      return index;
    }
    return kNone;
  }

  std::array<FrameMap<u64>, 6> levels_;  // A bit says that the word of that number, one level down, is not 0.
  u32 size_ = 0;
};

}  // namespace faultline::policy
