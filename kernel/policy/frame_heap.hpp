#pragma once

#include "kernel/policy/frame_map.hpp"

namespace faultline::policy {

// What a policy thinks of a page. The lowest value goes first, and among equal values the lowest rank.
struct Score {
  u64 value = 0;
  u64 rank = 0;

  friend bool operator<(Score a, Score b) { return a.value != b.value ? a.value < b.value : a.rank < b.rank; }
};

// Frames by score: a binary heap that knows where each frame is in it.
class FrameHeap {
 public:
  Frame lowest() const { return entries_.front().frame; }
  Score score(Frame frame) const { return entries_[places_.known(frame)].score; }

  // Whether another frame has the same value as the lowest.
  bool tied() const {
    const auto equal = [&](std::size_t i) {
      return i < entries_.size() && entries_[i].score.value == entries_[0].score.value;
    };
    return equal(1) || equal(2);
  }

  void insert(Frame frame, Score score) {
    places_[frame] = entries_.size();
    entries_.push_back({score, frame});
    settle(entries_.size() - 1, entries_.back());
  }

  void update(Frame frame, Score score) { settle(places_.known(frame), {score, frame}); }

  Frame remove(Frame frame) {
    const Entry last = entries_.back();
    entries_.pop_back();
    if (last.frame != frame) settle(places_.known(frame), last);
    return frame;
  }

  // The lowest frame, where values may have risen unseen to `revalue(frame, old_value)`. Only the frames that
  // come to the top are looked at.
  template <class Revalue>
  Frame lowest_after(Revalue revalue) {
    for (;;) {
      const auto [score, frame] = entries_.front();
      const u64 value = revalue(frame, score.value);
      update(frame, {value, score.rank});
      if (value <= score.value) return frame;
    }
  }

  // Gives every frame the value `revalue(frame, old_value)`, in linear time.
  template <class Revalue>
  void revalue_all(Revalue revalue) {
    for (Entry& entry : entries_) entry.score.value = revalue(entry.frame, entry.score.value);
    for (std::size_t i = entries_.size() / 2; i-- > 0;) sink(i, entries_[i]);
  }

 private:
  struct Entry {
    Score score;
    Frame frame;
  };

  void put(std::size_t place, const Entry& entry) {
    entries_[place] = entry;
    places_.known(entry.frame) = place;
  }

  // Fills the hole at `place` with `entry`, moving it up or down to where it belongs.
  void settle(std::size_t place, Entry entry) {
    for (; place > 0 && entry.score < entries_[(place - 1) / 2].score; place = (place - 1) / 2) {
      put(place, entries_[(place - 1) / 2]);
    }
    sink(place, entry);
  }

  void sink(std::size_t place, Entry entry) {
    for (std::size_t child = 2 * place + 1; child < entries_.size(); place = child, child = 2 * place + 1) {
      if (child + 1 < entries_.size() && entries_[child + 1].score < entries_[child].score) ++child;
      if (!(entries_[child].score < entry.score)) break;
      put(place, entries_[child]);
    }
    put(place, entry);
  }

  std::vector<Entry> entries_;
  FrameMap<u32> places_;
};

}  // namespace faultline::policy
