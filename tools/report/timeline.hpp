// The run in equal bins of virtual time, for the strips below the page's map.
#pragma once

#include "tools/report/json_writer.hpp"
#include "tools/report/occupancy.hpp"

namespace faultline::report {

class Timeline {
 public:
  Timeline(Nanoseconds start, Nanoseconds end, u32 frames);

  void add(Nanoseconds time, const Event& event, bool is_selected);
  void write(JsonWriter& json) const;

 private:
  using Counts = std::vector<u64>;
  using Levels = std::vector<std::optional<u32>>;  // The last that each bin saw.

  static void write_levels(JsonWriter& json, const Levels& levels, u32 level);

  u32 frames_;
  Nanoseconds start_;
  Nanoseconds end_;
  Nanoseconds bin_time_;
  std::size_t bins_;
  std::vector<Counts> faults_{kFaultKinds, Counts(bins_)};
  Counts swap_reads_ = Counts(bins_);
  Counts swap_writes_ = Counts(bins_);
  Counts daemon_freed_ = Counts(bins_);
  Levels free_frames_ = Levels(bins_);
  Levels swap_slots_ = Levels(bins_);
  Occupancy occupancy_{frames_};
};

}  // namespace faultline::report
