#include "kernel/vm/frame_table.hpp"

#include <algorithm>

#include "kernel/vm/address_space.hpp"

namespace faultline {

namespace {

// The entry whose bits the MMU sets for this mapping.
Pte& hardware_entry(const Mapping& mapping) {
  return *(mapping.pte - (mapping.pte->huge ? mapping.vpn - huge_page_of(mapping.vpn) : 0));
}

// A reference bit is about to be lost, before the working set's next sample can see it.
void tell_working_set(AddressSpace& space, Vpn vpn) {
  if (space.working_set) space.working_set->note_use(vpn, space.run_time());
}

}  // namespace

// The reserved room costs the host nothing until it is used, and entries never move.
FrameTable::FrameTable(const Config& config, Machine& machine, EventBus& events)
    : machine_(machine),
      events_(events),
      hardware_bits_(config.control.hardware_bits),
      empty_(config, machine.mmu.numa, events) {
  frames_.reserve(total());
}

std::optional<Frame> FrameTable::take_empty() {
  const std::optional<Frame> frame = empty_.take();
  if (frame) claim(*frame, 1);
  return frame;
}

std::optional<Frame> FrameTable::take_huge() {
  const std::optional<Frame> first = empty_.take_huge();
  if (first) claim(*first, kPagesPerHugePage);
  return first;
}

void FrameTable::claim(Frame first, u64 count) {
  if (frames_.size() < first.value + count) frames_.resize(first.value + count);
  for (u64 i = 0; i < count; ++i) (*this)[first + i].state = FrameState::InHand;
}

void FrameTable::put_empty(Frame frame) {
  FrameInfo& info = (*this)[frame];
  info.page = nullptr;
  info.pins = 0;
  info.state = FrameState::Empty;
  empty_.put(frame);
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

Pte& FrameTable::map(AddressSpace& space, Vpn vpn, Frame frame, Protection protection) {
  auto& mappings = (*this)[frame].mappings;
  Pte& pte = space.table.insert(vpn, {.valid = true,
                                      .writable = protection.write,
                                      .executable = protection.execute,
                                      .traps_on_bits = !hardware_bits_,
                                      .frame_number = frame.value,
                                      .mapping_index = mappings.size()});
  mappings.push_back({&space, vpn, &pte});
  (*this)[frame].exclusive = protection.write;
  space.peak_resident = std::max(space.peak_resident, ++space.resident);
  return pte;
}

void FrameTable::unmap(AddressSpace& space, Vpn vpn, Pte& pte) {
  split(space, vpn, pte);
  if (pte.referenced) tell_working_set(space, vpn);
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
  --space.resident;
}

void FrameTable::move(AddressSpace& space, Vpn vpn, Pte& pte, Vpn to) {
  const Pte moving = pte;
  space.table.erase(pte);
  machine_.mmu.tlb.invalidate(space.table.asid(), vpn);
  (*this)[moving.frame()].mappings[moving.mapping_index] = {&space, to, &space.table.insert(to, moving)};
}

void FrameTable::split(AddressSpace& space, Vpn vpn, Pte& pte) {
  if (!pte.huge) return;
  dissolve({&space, vpn, &pte});
  events_.emit(event::Mechanism{"huge_pages.split", 1});
}

void FrameTable::dissolve(const Mapping& part) {
  share_out_reference(part);
  for (Pte& pte : std::span(&hardware_entry(part), kPagesPerHugePage)) pte.huge = false;
}

// Moves a huge page's one reference bit to all of its frames.
void FrameTable::share_out_reference(const Mapping& mapping) {
  Pte& first = hardware_entry(mapping);
  if (!first.referenced) return;
  for (u64 i = 0; i < kPagesPerHugePage; ++i) {
    (*this)[first.frame() + i].referenced = true;
    tell_working_set(*mapping.space, huge_page_of(mapping.vpn) + i);
  }
  first.referenced = false;
  machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
}

bool FrameTable::referenced(Frame frame) const {
  const FrameInfo& info = (*this)[frame];
  return info.referenced ||
         std::ranges::any_of(info.mappings, [](const Mapping& m) { return hardware_entry(m).referenced; });
}

bool FrameTable::dirty(Frame frame) const {
  const FrameInfo& info = (*this)[frame];
  return info.dirty || std::ranges::any_of(info.mappings, [](const Mapping& m) { return m.pte->dirty; });
}

// While the TLB holds a translation there is no walk, and so nothing would set a cleared bit again.
void FrameTable::clear_referenced(Frame frame) {
  for (const Mapping& mapping : (*this)[frame].mappings) {
    if (mapping.pte->huge) share_out_reference(mapping);
    if (!mapping.pte->referenced) continue;
    tell_working_set(*mapping.space, mapping.vpn);
    mapping.pte->referenced = false;
    machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
  }
  (*this)[frame].referenced = false;
}

void FrameTable::save_reference(const Mapping& mapping) {
  if (mapping.pte->huge) share_out_reference(mapping);
  if (!mapping.pte->referenced) return;
  (*this)[mapping.pte->frame()].referenced = true;
  mapping.pte->referenced = false;
  machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
}

void FrameTable::clear_dirty(Frame frame) {
  (*this)[frame].dirty = false;
  for (const Mapping& mapping : (*this)[frame].mappings) {
    split(*mapping.space, mapping.vpn, *mapping.pte);
    if (!mapping.pte->dirty) continue;
    mapping.pte->dirty = false;
    machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
  }
}

}  // namespace faultline
