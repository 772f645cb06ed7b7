#include "tools/report/needs.hpp"

#include <algorithm>

namespace faultline::report {
namespace {

// With no swap, code and files have only the frames that anonymous pages leave.
constexpr u64 kLeastForFiles = 16;
// Half of the 10% is left for a policy that chooses worse victims than LRU does.
constexpr double kNearlyFullSpeed = 0.05;

// The daemon keeps up to a sixteenth of memory free, which the curve knows nothing of.
u64 with_free_pool(u64 frames) {
  return frames + std::clamp<u64>(frames / 15, std::min<u64>(frames / 3, 8), 2048);
}

}  // namespace

void NeedsMeter::add(const Event& event, bool is_selected) {
  std::visit(
      [&]<class Type>(const Type& details) {
        if constexpr (std::is_same_v<Type, event::Free>) anonymous_.erase(details.page);
        // A trace that starts late has only the last of these for each page.
        if constexpr (std::is_same_v<Type, event::Fill> || std::is_same_v<Type, event::Rescue> ||
                      std::is_same_v<Type, event::Evict>) {
          if (file_number_of(details.page) == 0) anonymous_.insert(details.page);
        }
        if constexpr (std::is_same_v<Type, event::Evict>) evicted_ = true;
        if constexpr (std::is_same_v<Type, event::Fill>) {
          if (is_selected && details.source == FillSource::File) read_from_files_.insert(details.page);
        }
      },
      event);
  if (is_selected) most_anonymous_ = std::max<u64>(most_anonymous_, anonymous_.size());
}

double NeedsMeter::time_in_ample_memory(const MissCurve& curve, Nanoseconds duration,
                                        u64 instructions) const {
  if (!evicted_) return static_cast<double>(duration);
  return static_cast<double>(std::min(duration, instructions + curve.counts.back().faults * run_.fault_cost +
                                                    read_from_files_.size() * run_.disk_cost));
}

// Each fault beyond those of ample memory reads a page, and each dirty victim is written. The disk does one
// thing at a time, so the program waits for both.
MemoryNeeds NeedsMeter::needs(const MissCurve* curve, Nanoseconds duration, u64 instructions) const {
  MemoryNeeds needs{most_anonymous_ + kLeastForFiles};
  if (!curve || run_.disk_cost == 0) return needs;
  const std::vector<SimulationCounts>& counts = curve->counts;
  const double ample = time_in_ample_memory(*curve, duration, instructions);
  const u64 least = curve->points.front().frames;
  const auto least_within = [&](double slowdown) {
    u64 frames = std::max<u64>(least, counts.size());
    for (; frames > least; --frames) {
      const auto faults = static_cast<double>(counts[frames - 2].faults - counts.back().faults);
      const auto writes = static_cast<double>(counts[frames - 2].writebacks);
      const double paging = faults * static_cast<double>(run_.fault_cost) +
                            (faults + writes) * static_cast<double>(run_.disk_cost);
      if (paging > slowdown * ample) break;
    }
    return frames;
  };
  const auto on_machine = [&](u64 frames) { return run_.pageout ? with_free_pool(frames) : frames; };
  needs.full_speed = on_machine(least_within(kNearlyFullSpeed));
  needs.full_speed_unseen = curve->sampled && least_within(kNearlyFullSpeed) == least;
  if (least_within(1) > least) needs.thrashing = on_machine(least_within(1));
  return needs;
}

}  // namespace faultline::report
