#include "kernel/vm/frame_table.hpp"

#include <algorithm>

#include "kernel/vm/address_space.hpp"

namespace faultline {

// The reserved room costs the host nothing until it is used, and entries never move.
FrameTable::FrameTable(Machine& machine) : machine_(machine) { frames_.reserve(total()); }

std::optional<Frame> FrameTable::take_empty() {
  if (empty_.empty()) {
    if (ever_used() == total()) return std::nullopt;
    return number_of(frames_.emplace_back());
  }
  const Frame frame = empty_.back();
  empty_.pop_back();
  (*this)[frame].state = FrameState::InHand;
  return frame;
}

void FrameTable::put_empty(Frame frame) {
  FrameInfo& info = (*this)[frame];
  info.page = nullptr;
  info.state = FrameState::Empty;
  empty_.push_back(frame);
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
  Pte& pte = space.table.entry(vpn);
  pte = {.valid = true,
         .writable = protection.write,
         .executable = protection.execute,
         .frame_number = frame.value,
         .mapping_index = mappings.size()};
  mappings.push_back({&space, vpn, &pte});
  space.peak_resident = std::max(space.peak_resident, ++space.resident);
  return pte;
}

void FrameTable::unmap(AddressSpace& space, Vpn vpn, Pte& pte) {
  FrameInfo& info = (*this)[pte.frame()];
  info.referenced = info.referenced || pte.referenced;
  info.dirty = info.dirty || pte.dirty;

  // The last mapping takes this one's place, so a page that a thousand processes share costs no more to
  // unmap.
  info.mappings.back().pte->mapping_index = pte.mapping_index;
  info.mappings[pte.mapping_index] = info.mappings.back();
  info.mappings.pop_back();

  pte = {};
  machine_.mmu.tlb.invalidate(space.table.asid(), vpn);
  --space.resident;
}

bool FrameTable::referenced(Frame frame) const {
  const FrameInfo& info = (*this)[frame];
  return info.referenced ||
         std::ranges::any_of(info.mappings, [](const Mapping& m) { return m.pte->referenced; });
}

bool FrameTable::dirty(Frame frame) const {
  const FrameInfo& info = (*this)[frame];
  return info.dirty || std::ranges::any_of(info.mappings, [](const Mapping& m) { return m.pte->dirty; });
}

// While the TLB holds a translation there is no walk, and so nothing would set a cleared bit again.
void FrameTable::clear_referenced(Frame frame) {
  (*this)[frame].referenced = false;
  for (const Mapping& mapping : (*this)[frame].mappings) {
    if (!mapping.pte->referenced) continue;
    mapping.pte->referenced = false;
    machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
  }
}

void FrameTable::clear_dirty(Frame frame) {
  (*this)[frame].dirty = false;
  for (const Mapping& mapping : (*this)[frame].mappings) {
    if (!mapping.pte->dirty) continue;
    mapping.pte->dirty = false;
    machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
  }
}

}  // namespace faultline
