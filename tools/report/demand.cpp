#include "tools/report/demand.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace faultline::report {
namespace {

constexpr std::size_t kReferenceBatch = 4096;
constexpr std::size_t kMostWindows = 1000;

std::vector<WorkingSet::Window> merge_windows(const std::vector<WorkingSet::Window>& windows) {
  const std::size_t group = windows.size() / kMostWindows + 1;
  std::vector<WorkingSet::Window> merged((windows.size() + group - 1) / group);
  for (std::size_t at = 0; at < windows.size(); ++at) {
    WorkingSet::Window& window = merged[at / group];
    window = {windows[at].instructions, std::max(window.pages, windows[at].pages)};
  }
  return merged;
}

}  // namespace

DemandMeter::DemandMeter(const trace::RunInfo& run, u64 window_instructions)
    : sampled_(run.references == trace::References::Sampled),
      frames_(std::max(run.frames, 1U)),
      working_set_{window_instructions} {}

void DemandMeter::on_reference(Reference reference) {
  if (reference.kind == Reference::Kind::Read || reference.kind == Reference::Kind::Write) {
    in_window_.insert(reference.page);
    if (sampled_) hidden_.push_back(reference.page);
    if (hidden_.size() == trace::kSamplePages) hidden_.clear();
  }
  add(reference);
}

// In a memory smaller than the sample's span, faults show references that the sample leaves out.
void DemandMeter::on_fault(PageId page) {
  if (sampled_ && frames_ < trace::kSamplePages) add({page});
}

void DemandMeter::add(Reference reference) {
  // The sample leaves out a write that follows a read, so any use of anonymous memory may have been one.
  if (sampled_ && reference.kind == Reference::Kind::Read && file_number_of(reference.page) == 0)
    reference.kind = Reference::Kind::Write;
  batch_.push_back(reference);
  if (batch_.size() < kReferenceBatch) return;
  curve_.run(batch_);
  batch_.clear();
}

void DemandMeter::on_sample(u64 instructions) {
  instructions_ = instructions;
  if (instructions - window_start_ >= working_set_.window_instructions) end_window();
}

void DemandMeter::end_window() {
  working_set_.windows.push_back({instructions_, in_window_.size()});
  window_start_ = instructions_;
  // Pages that the sample now hides may well be in use.
  in_window_ = decltype(in_window_)(hidden_.begin(), hidden_.end());
}

// Sixteen points for each doubling of memory, on round numbers, and one for the run's own size.
MissCurve DemandMeter::miss_curve() {
  curve_.run(batch_);
  const std::vector<SimulationCounts> counts = curve_.counts();
  const auto point = [&](u32 size) {
    return MissCurve::Point{size, counts[std::min<std::size_t>(size, counts.size()) - 1].faults};
  };
  const u32 least = sampled_ ? std::min(trace::kSamplePages, frames_) : 1;
  const u32 most = std::max(least, static_cast<u32>(counts.size()));
  u32 knee = least;
  while (point(knee).faults > counts.back().faults + counts.back().faults / 5) ++knee;

  MissCurve curve{.sampled = sampled_, .counts = counts, .levels_off = point(knee)};
  for (u32 size = least; size <= most; ++size) {
    const bool is_round = size % std::max(std::bit_floor(size) / 16, 1U) == 0;
    if (is_round || size == least || size == frames_ || size == most || size == knee || size + 1 == knee) {
      curve.points.push_back(point(size));
    }
  }
  return curve;
}

WorkingSet DemandMeter::working_set() {
  if (instructions_ > window_start_ || working_set_.windows.empty()) end_window();
  double page_instructions = 0;
  u64 start = 0;
  for (const auto [end, pages] : working_set_.windows) {
    working_set_.peak_pages = std::max(working_set_.peak_pages, pages);
    page_instructions += static_cast<double>(pages) * static_cast<double>(end - std::min(start, end));
    start = std::max(start, end);
  }
  working_set_.mean_pages = start == 0 ? working_set_.peak_pages : std::llround(page_instructions / start);
  working_set_.windows = merge_windows(working_set_.windows);
  return working_set_;
}

}  // namespace faultline::report
