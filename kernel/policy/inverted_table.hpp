#pragma once

#include <vector>

#include "emulator/types.hpp"

namespace faultline {

// An inverted page table: an entry for each frame, found from its page through hash chains.
class InvertedTable {
 public:
  static constexpr Frame kAbsent{~u32{0}};

  struct Entry {
    PageId page;
    Frame next = kAbsent;
    bool used = false;
    bool referenced = false;
    bool dirty = false;
  };

  u32 size() const { return entries_.size(); }
  Entry& operator[](Frame frame) { return entries_[frame.value]; }
  const Entry& operator[](Frame frame) const { return entries_[frame.value]; }

  // The frame that holds `page`, or kAbsent.
  Frame find(PageId page) const {
    Frame frame = anchors_[bucket(page)];
    while (frame != kAbsent && entries_[frame.value].page != page) frame = entries_[frame.value].next;
    return frame;
  }

  Frame add_frame() {
    entries_.emplace_back();
    if (entries_.size() * kAnchorsPerFrame > anchors_.size()) rehash();
    return Frame(size() - 1);
  }

  // Puts `page` in an empty frame, with its bits clear.
  void map(Frame frame, PageId page) {
    Frame& anchor = anchors_[bucket(page)];
    entries_[frame.value] = {.page = page, .next = anchor, .used = true};
    anchor = frame;
  }

  void unmap(Frame frame) {
    Entry& entry = entries_[frame.value];
    Frame* link = &anchors_[bucket(entry.page)];
    while (*link != frame) link = &entries_[link->value].next;
    *link = entry.next;
    entry = {};
  }

 private:
  // Chains are kept this sparse because a mispredicted step along one costs as much as several hits.
  static constexpr std::size_t kAnchorsPerFrame = 8;

  std::size_t bucket(PageId page) const { return (page.value * 0x9e3779b97f4a7c15) >> shift_; }

  void rehash() {
    --shift_;
    anchors_.assign(anchors_.size() * 2, kAbsent);
    for (Frame frame; frame.value < size(); ++frame) {
      Entry& entry = entries_[frame.value];
      if (!entry.used) continue;
      entry.next = anchors_[bucket(entry.page)];
      anchors_[bucket(entry.page)] = frame;
    }
  }

  std::vector<Entry> entries_;
  std::vector<Frame> anchors_ = std::vector<Frame>(1 << 10, kAbsent);
  unsigned shift_ = 64 - 10;
};

}  // namespace faultline
