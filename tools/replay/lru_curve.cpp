#include "tools/replay/lru_curve.hpp"

#include <algorithm>

namespace faultline::replay {

void LruCurve::run(std::span<const Reference> string) {
  std::vector<reference_strings::NumberedReference> numbered;
  for (; !string.empty(); string = string.subspan(numbered.size())) {
    numbered.clear();
    numbers_.append_numbered(string.first(std::min<std::size_t>(string.size(), 2048)), numbered);
    run(numbered, numbers_.size());
  }
}

void LruCurve::run(std::span<const reference_strings::NumberedReference> string, u32 pages) {
  constexpr std::size_t kAhead = 16;
  pages_.resize(pages);
  for (std::size_t i = 0; i < string.size(); ++i) {
    if (i + kAhead < string.size()) __builtin_prefetch(&pages_[string[i + kAhead].page()]);
    const Reference::Kind kind = string[i].kind();
    if (is_access(kind)) [[likely]] {
      access(pages_[string[i].page()], kind == Reference::Kind::Write);
    } else if (kind != Reference::Kind::Tick) {
      notice(pages_[string[i].page()], kind);
    }
  }
}

inline void LruCurve::access(Page& page, bool write) {
  if (now_ == retired_.capacity()) [[unlikely]]
    compact();
  ++references_;
  if (page.time == kNone) [[unlikely]] {
    enter();
  } else {
    const u32 depth = depth_at(page.time);
    ++changes_[depth - 1].more_hits;
    count_writebacks(page, depth, changes_);
    page.dirty_from = std::max(page.dirty_from, depth);
    if (!holes_.empty() && holes_.front() > page.time) {
      fill_hole_above(page.time, depth);
    } else {
      retired_.insert(page.time);
    }
  }
  page.time = now_++;
  page.dirty_from = write ? 1 : page.dirty_from;
}

// A page at `depth` has left every smaller memory, and was written back from those in which it was dirty.
inline void LruCurve::count_writebacks(const Page& page, u32 depth, std::vector<Change>& changes) {
  ++changes[std::min(page.dirty_from, depth) - 1].more_writebacks;
  --changes[depth - 1].more_writebacks;
}

// A new page takes the topmost hole, or else makes the stack higher.
void LruCurve::enter() {
  if (holes_.empty()) {
    ++more_free_fills_.back();
    changes_.emplace_back();
    more_free_fills_.push_back(0);
    return;
  }
  ++more_free_fills_[depth_at(holes_.front()) - 1];
  retired_.insert(holes_.front());
  std::ranges::pop_heap(holes_);
  holes_.pop_back();
}

// Memories that reach the hole but not the page fill it. Larger ones keep it, now where the page was.
void LruCurve::fill_hole_above(u32 time, u32 depth) {
  ++more_free_fills_[depth_at(holes_.front()) - 1];
  --more_free_fills_[depth - 1];
  retired_.insert(holes_.front());
  std::ranges::pop_heap(holes_);
  holes_.back() = time;
  std::ranges::push_heap(holes_);
}

void LruCurve::notice(Page& page, Reference::Kind kind) {
  if (page.time == kNone) return;
  count_writebacks(page, depth_at(page.time), changes_);
  page.dirty_from = kNone;
  if (kind == Reference::Kind::Clean) return;
  holes_.push_back(page.time);
  std::ranges::push_heap(holes_);
  page.time = kNone;
}

// Renumbers the stack's times from 0, with room for several times as many references as there are pages.
void LruCurve::compact() {
  for (Page& page : pages_) {
    if (page.time != kNone) page.time = height() - depth_at(page.time);
  }
  for (u32& hole : holes_) hole = height() - depth_at(hole);
  now_ = height();
  retired_ = RetiredTimes(static_cast<u32>(std::max<std::size_t>(pages_.size() * 6, 16'000)));
}

std::vector<SimulationCounts> LruCurve::counts() const {
  std::vector<Change> changes = changes_;
  for (const Page& page : pages_) {
    if (page.time != kNone) count_writebacks(page, depth_at(page.time), changes);
  }
  std::vector<SimulationCounts> curve;
  SimulationCounts counts{.references = references_, .faults = references_};
  u64 free_fills = 0;
  for (u32 i = 0; i < std::max(height(), 1U); ++i) {
    free_fills += static_cast<u64>(more_free_fills_[i]);
    counts.faults -= changes[i].more_hits;
    counts.replacements = counts.faults - free_fills;
    counts.writebacks += static_cast<u64>(changes[i].more_writebacks);
    curve.push_back(counts);
  }
  return curve;
}

}  // namespace faultline::replay
