#include "kernel/vm/frame_table.hpp"

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {

Pte& Mapping::first_of_huge_page() const { return *(pte - space->vm.machine.table_shape.index(0, vpn)); }

Frame EmptyFrames::take() {
  if (stack_.empty()) return Frame(ever_taken_++);
  const Frame frame = stack_.back();
  stack_.pop_back();
  return frame;
}

// The reserved room costs the host nothing until it is used, and entries never move.
FrameTable::FrameTable(Machine& machine, Mechanisms& mechanisms)
    : machine_(machine), mechanisms_(mechanisms) {
  frames_.reserve(total());
}

std::optional<Frame> FrameTable::take_empty() {
  if (empty_count() == 0) return std::nullopt;
  const Frame frame = empty_->take();
  claim(frame, 1);
  return frame;
}

void FrameTable::claim(Frame first, u32 count) {
  if (frames_.size() < first.value + count) frames_.resize(first.value + count);
  for (u32 i = 0; i < count; ++i) (*this)[first + i].state = FrameState::InHand;
  peak_in_use_ = std::max(peak_in_use_, in_use_ += count);
}

void FrameTable::put_empty(Frame frame) {
  FrameInfo& info = (*this)[frame];
  info.page = nullptr;
  info.pins = 0;
  info.dirty = false;
  info.charged = true;
  info.state = FrameState::Empty;
  --in_use_;
  empty_->put(frame);
}

std::optional<Frame> FrameTable::oldest_pooled() const {
  if (pool_.empty()) return std::nullopt;
  return number_of(pool_.front());
}

void FrameTable::put_in_pool(Frame frame) {
  (*this)[frame].state = FrameState::Pooled;
  pool_.push_back((*this)[frame]);
}

void FrameTable::take_from_pool(Frame frame) {
  (*this)[frame].state = FrameState::InHand;
  pool_.erase(pool_.iterator_to((*this)[frame]));
}

std::vector<Frame> FrameTable::pool() const {
  std::vector<Frame> frames;
  for (const FrameInfo& info : pool_) frames.push_back(number_of(info));
  return frames;
}

void FrameTable::park(Frame frame) {
  (*this)[frame].state = FrameState::Parked;
  ++parked_;
}

void FrameTable::unpark(Frame frame) {
  (*this)[frame].state = FrameState::InHand;
  --parked_;
}

Pte& FrameTable::map(AddressSpace& space, Vpn vpn, Frame frame, Protection protection) {
  auto& mappings = (*this)[frame].mappings;
  Pte entry = new_entry;
  entry.writable = protection.write;
  entry.executable = protection.execute;
  entry.frame_number = frame.value;
  entry.mapping_index = mappings.size();
  Pte& pte = space.table.insert(vpn, entry);
  mappings.push_back({&space, vpn, &pte});
  (*this)[frame].exclusive = protection.write;
  if ((*this)[frame].charged) space.peak_resident = std::max(space.peak_resident, ++space.resident);
  return pte;
}

void FrameTable::unmap(AddressSpace& space, Vpn vpn, Pte& pte) {
  prepare_to_edit({&space, vpn, &pte});
  if (pte.referenced) note_used(space, vpn);
  FrameInfo& info = (*this)[pte.frame()];
  info.referenced = info.referenced || pte.referenced;
  info.dirty = info.dirty || pte.dirty;

  // The last mapping takes this one's place, so a page that a thousand processes share costs no more to
  // unmap.
  info.mappings.back().pte->mapping_index = pte.mapping_index;
  info.mappings[pte.mapping_index] = info.mappings.back();
  info.mappings.pop_back();

  space.table.erase(pte);
  machine_.mmu.tlb.invalidate(space.table.asid(), vpn);
  if (info.charged) --space.resident;
}

void FrameTable::move(AddressSpace& space, Vpn vpn, Pte& pte, Vpn to) {
  const Pte moving = pte;
  space.table.erase(pte);
  machine_.mmu.tlb.invalidate(space.table.asid(), vpn);
  (*this)[moving.frame()].mappings[moving.mapping_index] = {&space, to, &space.table.insert(to, moving)};
}

void FrameTable::prepare_to_edit(const Mapping& mapping) {
  for (SpaceWatcher* watcher : mechanisms_.space_watchers) watcher->editing(mapping);
}

void FrameTable::note_used(AddressSpace& space, Vpn vpn) {
  for (SpaceWatcher* watcher : mechanisms_.space_watchers) watcher->page_was_used(space, vpn);
}

bool FrameTable::referenced(Frame frame) const {
  const FrameInfo& info = (*this)[frame];
  return info.referenced ||
         std::ranges::any_of(info.mappings, [](const Mapping& m) { return m.hardware_entry().referenced; });
}

bool FrameTable::dirty(Frame frame) const {
  const FrameInfo& info = (*this)[frame];
  return info.dirty || std::ranges::any_of(info.mappings, [](const Mapping& m) { return m.pte->dirty; });
}

// While the TLB holds a translation there is no walk, and so nothing would set a cleared bit again.
void FrameTable::clear_referenced(Frame frame) {
  for (const Mapping& mapping : (*this)[frame].mappings) {
    for (SpaceWatcher* watcher : mechanisms_.space_watchers) watcher->clearing_reference(mapping);
    if (!mapping.pte->referenced) continue;
    note_used(*mapping.space, mapping.vpn);
    mapping.pte->referenced = false;
    machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
  }
  (*this)[frame].referenced = false;
}

void FrameTable::save_reference(const Mapping& mapping) {
  for (SpaceWatcher* watcher : mechanisms_.space_watchers) watcher->clearing_reference(mapping);
  if (!mapping.pte->referenced) return;
  (*this)[mapping.pte->frame()].referenced = true;
  mapping.pte->referenced = false;
  machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
}

void FrameTable::clear_dirty(Frame frame) {
  (*this)[frame].dirty = false;
  for (const Mapping& mapping : (*this)[frame].mappings) {
    prepare_to_edit(mapping);
    if (!mapping.pte->dirty) continue;
    mapping.pte->dirty = false;
    machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
  }
}

}  // namespace faultline
