// LRU's faults and write-backs for every number of frames, from one pass (Mattson's stack algorithm).
#pragma once

#include <span>
#include <vector>

#include "kernel/policy/simulation.hpp"
#include "tools/reference_strings/page_numbers.hpp"
#include "tools/replay/retired_times.hpp"

namespace faultline::replay {

// A memory of N frames holds the top N entries of the LRU stack, so a reference at depth D faults just when
// N < D. A freed page leaves a hole in the stack, which is an empty frame in each memory that reaches it.
class LruCurve {
 public:
  // A long string may come in pieces. Memory follows the number of distinct pages.
  void run(std::span<const Reference> string);
  // In its place, for a caller that numbers the pages itself, all below `pages`.
  void run(std::span<const reference_strings::NumberedReference> string, u32 pages);

  // Entry N - 1 is for N frames. The last also holds for every larger memory. There is at least one.
  std::vector<SimulationCounts> counts() const;

 private:
  static constexpr u32 kNone = ~u32{0};

  struct Page {
    u32 time = kNone;        // Of its entry in the stack. Later is nearer the top.
    u32 dirty_from = kNone;  // The smallest memory in which it is dirty.
  };

  // What changes on going from N - 1 frames to N.
  struct Change {
    u64 more_hits = 0;
    i64 more_writebacks = 0;
  };

  u32 depth_at(u32 time) const { return now_ - time - retired_.count_after(time); }
  u32 height() const { return static_cast<u32>(changes_.size() - 1); }
  void access(Page& page, bool write);
  void enter();
  void fill_hole_above(u32 time, u32 depth);
  void notice(Page& page, Reference::Kind kind);
  void compact();
  static void count_writebacks(const Page& page, u32 depth, std::vector<Change>& changes);

  reference_strings::PageNumbers numbers_;
  std::vector<Page> pages_;
  RetiredTimes retired_{0};
  u32 now_ = 0;
  std::vector<u32> holes_;  // Their times, as a heap with the topmost first.

  u64 references_ = 0;
  std::vector<Change> changes_ = std::vector<Change>(1);
  std::vector<i64> more_free_fills_ = std::vector<i64>(1);  // The same for faults that found an empty frame.
};

}  // namespace faultline::replay
