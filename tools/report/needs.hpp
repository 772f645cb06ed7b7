// How much memory a run needs, in three senses.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/report/demand.hpp"

namespace faultline::report {

// Each is in frames.
struct MemoryNeeds {
  u64 without_swap = 0;
  // These need a reference string, and the disk's speed.
  std::optional<u64> full_speed;  // Within 10% of it.
  std::optional<u64>
      thrashing;  // Below this, paging takes longer than the work. Absent if the curve is too short.
  bool full_speed_unseen = false;  // It may be less: the sample tells of no smaller memory.
};

class NeedsMeter {
 public:
  explicit NeedsMeter(const trace::RunInfo& run) : run_(run) {}

  void add(const Event& event, bool is_selected);

  // `curve` may be null.
  MemoryNeeds needs(const MissCurve* curve, Nanoseconds duration, u64 instructions) const;

 private:
  double time_in_ample_memory(const MissCurve& curve, Nanoseconds duration, u64 instructions) const;

  const trace::RunInfo& run_;
  boost::unordered_flat_set<PageId> anonymous_;
  boost::unordered_flat_set<PageId> read_from_files_;
  u64 most_anonymous_ = 0;
  bool evicted_ = false;
};

}  // namespace faultline::report
