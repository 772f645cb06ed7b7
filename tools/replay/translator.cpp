#include "tools/replay/translator.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/replay/memory.hpp"

namespace faultline::replay {
namespace {

template <class... Values>
void require_sense(bool condition, fmt::format_string<Values...> complaint, Values&&... values) {
  if (!condition) throw std::invalid_argument(fmt::format(complaint, std::forward<Values>(values)...));
}

}  // namespace

std::vector<u64> TranslatorSetup::indexes_of(u64 page) const {
  std::vector<u64> indexes(levels());
  for (std::size_t level = indexes.size() - 1; level > 0; --level) {
    indexes[level] = page % (u64{1} << level_bits[level]);
    page >>= level_bits[level];
  }
  indexes[0] = page;
  return indexes;
}

Translator::Translator(TranslatorSetup setup, std::span<const Reference> coming)
    : setup_(std::move(setup)), coming_(coming), next_(next_uses(coming)) {
  for (const PageEntry& entry : setup_.table) {
    require_sense(first_uses_.emplace(entry.page, kNever).second, "page {} is in the page table twice",
                  entry.page);
    if (entry.frame) frame_numbers_.push_back(*entry.frame);
  }
  for (std::size_t i = coming.size(); i-- > 0;) {
    if (const auto use = first_uses_.find(coming[i].page.value); use != first_uses_.end()) use->second = i;
  }
  frame_numbers_.insert(frame_numbers_.end(), setup_.free_frames.begin(), setup_.free_frames.end());
  for (const u64 frame : frame_numbers_) {
    require_sense(named_frames_.insert(frame).second,
                  "frame {} is given twice, in the page table or the free list", frame);
    require_sense(setup_.frames == 0 || frame < setup_.frames, "there is no frame {} among {} frames", frame,
                  setup_.frames);
    require_sense(frame < kNever / setup_.page_size, "frame {} has no 64-bit address", frame);
  }
  load_table();
  load_tlb();
}

void Translator::load_table() {
  const auto frames = std::max(setup_.frames, static_cast<u32>(frame_numbers_.size()));
  require_sense(frames > 0 || !setup_.serves_faults,
                "there are no frames: no page is valid, and none is free");
  memory_.emplace(setup_.policy, simulation_options(setup_.policy, std::max(frames, 1U), {}));
  for (const PageEntry& entry : setup_.table) {
    make_tables_for(entry.page);
    if (!entry.frame) continue;
    memory_->preload(PageId(entry.page), first_uses_[entry.page]);
    memory_->set_bits(PageId(entry.page), entry.referenced, entry.dirty);
  }
}

void Translator::load_tlb() {
  require_sense(setup_.tlb_entries == 0 || setup_.tlb_entries % tlb_ways() == 0,
                "--tlb-ways {} does not divide the TLB's {} entries", setup_.tlb_ways, setup_.tlb_entries);
  require_sense(setup_.tlb_pages.size() <= setup_.tlb_entries,
                "the TLB is given more pages than it has entries");
  for (const u64 page : setup_.tlb_pages) {
    require_sense(memory_->frame_of(PageId(page)).has_value(),
                  "page {} is in the TLB, but not valid in the page table", page);
    Simulation& set = tlb_set_of(PageId(page));
    require_sense(!set.frame_of(PageId(page)), "page {} is in the TLB twice", page);
    require_sense(!set.page_in(Frame(tlb_ways() - 1)), "page {} does not fit in its set of the TLB", page);
    set.preload(PageId(page), first_uses_[page]);
  }
}

Simulation& Translator::tlb_set_of(PageId page) {
  const u64 set = page.value % (setup_.tlb_entries / tlb_ways());
  return tlb_sets_.try_emplace(set, setup_.tlb_policy, simulation_options(setup_.tlb_policy, tlb_ways(), {}))
      .first->second;
}

// How many tables a walk to `page` reads.
u32 Translator::walk(u64 page) const {
  const std::vector<u64> indexes = setup_.indexes_of(page);
  u32 read = 1;
  while (read < indexes.size() && inner_tables_.contains({indexes.begin(), indexes.begin() + read})) ++read;
  return read;
}

void Translator::make_tables_for(u64 page) {
  known_pages_.insert(page);
  const std::vector<u64> indexes = setup_.indexes_of(page);
  for (auto end = indexes.begin() + 1; end != indexes.end(); ++end)
    inner_tables_.emplace(indexes.begin(), end);
}

u64 Translator::frame_number(Frame slot) {
  if (slot.value == frame_numbers_.size()) {
    while (named_frames_.contains(next_unnamed_)) ++next_unnamed_;
    frame_numbers_.push_back(next_unnamed_++);
  }
  return frame_numbers_[slot.value];
}

// A TLB hit is a use of the page too. A page that is evicted leaves the TLB before the new one enters it.
Translation Translator::translate(u64 address) {
  const Reference reference = coming_[position_];
  const NextUse next = next_[position_++];
  const bool has_tlb = setup_.tlb_entries > 0;
  Translation result{.address = address,
                     .write = reference.kind == Reference::Kind::Write,
                     .tlb_hit = has_tlb && tlb_set_of(reference.page).frame_of(reference.page),
                     .fault = !memory_->frame_of(reference.page)};
  if (!result.tlb_hit) result.tables_read = walk(reference.page.value);
  if (result.fault && !setup_.serves_faults) return result;
  if (result.fault) make_tables_for(reference.page.value);
  const Step step = memory_->step(reference, next);
  result.frame = frame_number(step.frame.value_or(Frame()));
  result.eviction = step.eviction;
  if (!has_tlb) return result;
  if (step.eviction) tlb_set_of(step.eviction->page).step({step.eviction->page, Reference::Kind::Free});
  if (const auto replaced = tlb_set_of(reference.page).step(reference, next).eviction)
    result.left_tlb = replaced->page;
  return result;
}

std::vector<PageEntry> Translator::table() const {
  std::vector<PageEntry> entries;
  for (const u64 page : known_pages_) {
    const std::optional<Frame> slot = memory_->frame_of(PageId(page));
    entries.push_back(
        slot ? PageEntry{page, frame_numbers_[slot->value], memory_->referenced(*slot), memory_->dirty(*slot)}
             : PageEntry{page});
  }
  return entries;
}

std::map<u64, std::vector<u64>> Translator::tlb() const {
  std::map<u64, std::vector<u64>> sets;
  const auto slots = std::min<u64>(tlb_ways(), known_pages_.size());
  for (const auto& [number, set] : tlb_sets_) {
    for (Frame slot; slot.value < slots; ++slot) {
      if (const auto page = set.page_in(slot)) sets[number].push_back(page->value);
    }
  }
  return sets;
}

std::vector<u64> Translator::free_frames() const {
  const std::size_t taken = std::min<u64>(memory_->counts().faults, setup_.free_frames.size());
  return {setup_.free_frames.begin() + taken, setup_.free_frames.end()};
}

}  // namespace faultline::replay
