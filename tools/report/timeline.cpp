#include "tools/report/timeline.hpp"

namespace faultline::report {
namespace {

constexpr u64 kMostBins = 8192;

}  // namespace

Timeline::Timeline(Nanoseconds duration, u32 frames)
    : frames_(frames), bin_time_(duration / kMostBins + 1), bins_(duration / bin_time_ + 1) {}

void Timeline::add(Nanoseconds time, const Event& event) {
  const std::size_t bin = std::min(time / bin_time_, bins_ - 1);
  std::visit(
      Overloaded{
          [&](const event::Fault& fault) { ++faults_[static_cast<std::size_t>(fault.kind)][bin]; },
          [&](const event::Fill& fill) { swap_reads_[bin] += fill.source == FillSource::Swap ? 1 : 0; },
          [&](const event::WriteBack& write) { swap_writes_[bin] += write.slot ? 1 : 0; },
          [&](const event::Evict& evict) { daemon_freed_[bin] += evict.by == Evictor::Daemon ? 1 : 0; },
          [](const auto&) {},
      },
      event);
  follow_levels(event);
  free_frames_[bin] = frames_ - std::min<u64>(frames_, frames_in_use_.size() + reserved_frames_);
  swap_slots_[bin] = slots_in_use_.size();
}

// The kernel's samples come only at timer ticks, and a program that thrashes may never see one.
void Timeline::follow_levels(const Event& event) {
  std::visit(Overloaded{
                 [&](const event::Fill& fill) { frames_in_use_.insert(fill.frame); },
                 [&](const event::Rescue& rescue) { frames_in_use_.insert(rescue.frame); },
                 [&](const event::Evict& evict) { frames_in_use_.erase(evict.frame); },
                 [&](const event::WriteBack& write) {
                   if (write.slot) slots_in_use_.insert(*write.slot);
                 },
                 [&](const event::Free& free) {
                   if (free.frame) frames_in_use_.erase(*free.frame);
                   if (free.slot) slots_in_use_.erase(*free.slot);
                 },
                 [&](const event::Sample& sample) {
                   reserved_frames_ =
                       frames_ - std::min<u64>(frames_, frames_in_use_.size() + sample.free_frames);
                 },
                 [](const auto&) {},
             },
             event);
}

void Timeline::write(JsonWriter& json) const {
  json.field("bin_ns", bin_time_).key("faults").array([&] {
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
