#include "tools/report/timeline.hpp"

namespace faultline::report {
namespace {

constexpr u64 kMostBins = 8192;

}  // namespace

Timeline::Timeline(Nanoseconds start, Nanoseconds end, u32 frames)
    : frames_(frames),
      start_(start),
      end_(end),
      bin_time_((end - start) / kMostBins + 1),
      bins_((end - start) / bin_time_ + 1) {}

void Timeline::add(Nanoseconds time, const Event& event, bool is_selected) {
  if (time > end_) return;
  const std::size_t bin = (std::max(time, start_) - start_) / bin_time_;
  occupancy_.add(event);
  free_frames_[bin] = occupancy_.free_frames();
  swap_slots_[bin] = occupancy_.swap_slots();
  if (!is_selected) return;
  std::visit(
      Overloaded{
          [&](const event::Fault& fault) { ++faults_[static_cast<std::size_t>(fault.kind)][bin]; },
          [&](const event::Fill& fill) { swap_reads_[bin] += fill.source == FillSource::Swap ? 1 : 0; },
          [&](const event::WriteBack& write) { swap_writes_[bin] += write.slot ? 1 : 0; },
          [&](const event::Evict& evict) { daemon_freed_[bin] += evict.by == Evictor::Daemon ? 1 : 0; },
          [](const auto&) {},
      },
      event);
}

void Timeline::write(JsonWriter& json) const {
  json.field("start_ns", start_).field("end_ns", end_).field("bin_ns", bin_time_).key("faults").array([&] {
    for (const Counts& counts : faults_) json.values(counts);
  });
  json.key("swap_reads").values(swap_reads_).key("swap_writes").values(swap_writes_);
  json.key("daemon_freed").values(daemon_freed_);
  write_levels(json.key("free_frames"), free_frames_, frames_);
  write_levels(json.key("swap_slots"), swap_slots_, 0);
}

// A level holds until the next is seen.
void Timeline::write_levels(JsonWriter& json, const Levels& levels, u32 level) {
  json.array([&] {
    for (const std::optional<u32>& seen : levels) json.value(level = seen.value_or(level));
  });
}

}  // namespace faultline::report
