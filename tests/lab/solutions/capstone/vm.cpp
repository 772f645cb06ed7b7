// The capstone in the variant "ada": a first touch fills its block of eight, and a copy takes three pages
// below.
#include <algorithm>
#include <faultline/paging.hpp>
#include <vector>

namespace faultline::paging {
namespace {

void enter(AddressSpace& space, const Region& region, Vpn vpn, const Page& page) {
  Protection rights = protection_of(region);
  if (!is_shared(region) && (is_file_page(page) || !is_sole_owner(page))) rights.write = false;
  if (Pte* old = valid_entry(space, vpn)) unmap(space, vpn, *old);
  Pte& entry = map_frame(space, vpn, frame_of(page).value(), rights);
  if (is_locked(region)) pin(space, entry);
}

Outcome zero_fill(AddressSpace& space, Vpn vpn, Access access) {
  const PageRef page = new_anonymous_page(vm_of(space));
  set_private_page(space, vpn, *page);
  return bring_in(*page, access);
}

// Gives `provide` each other address from `first` to `last` that the rules reach, and maps what it provides.
void for_neighbours(const Fault& fault, Vpn first, Vpn last, const std::function<Page*(Vpn)>& provide) {
  if (is_locked(fault.region) || free_frames(vm_of(fault.space)) < 64) return;
  for (Vpn vpn = first; vpn <= last; ++vpn) {
    if (vpn == fault.vpn || !range_of(fault.region).contains(vpn)) continue;
    if (const Page* page = provide(vpn)) enter(fault.space, fault.region, vpn, *page);
  }
}

// The neighbours come first, so that nothing can evict the faulting page before it is mapped.
Outcome provide(const Fault& fault) {
  AddressSpace& space = fault.space;
  const bool write = fault.access == Access::Write;
  if (Page* own = private_page(space, fault.vpn)) {
    if (!write || is_sole_owner(*own)) return bring_in(*own, fault.access);
    for_neighbours(fault, fault.vpn - std::min<u64>(3, fault.vpn.value), fault.vpn, [&](Vpn vpn) {
      Page* page = private_page(space, vpn);
      return page != nullptr && !is_sole_owner(*page) ? copy_on_write(space, vpn, *page).page : nullptr;
    });
    return copy_on_write(space, fault.vpn, *own);
  }
  if (has_object(fault.region)) {
    const PageRef page = object_page(fault.region, fault.vpn);
    return write && !is_shared(fault.region) ? copy_on_write(space, fault.vpn, *page)
                                             : bring_in(*page, fault.access);
  }
  const Vpn block = fault.vpn - fault.vpn.value % 8;
  for_neighbours(fault, block, block + 7, [&](Vpn vpn) {
    return private_page(space, vpn) == nullptr ? zero_fill(space, vpn, Access::Read).page : nullptr;
  });
  return zero_fill(space, fault.vpn, fault.access);
}

}  // namespace

Permit check_access(AddressSpace& space, Vpn vpn, Access access) {
  const Region* region = region_for_access(space, vpn);
  if (region == nullptr) return Refusal::NotMapped;
  if (!protection_of(*region).allows(access)) return Refusal::Forbidden;
  return has_object(*region) && is_past_end(*region, vpn) ? Permit(Refusal::PastEndOfFile) : *region;
}

Outcome serve_fault(const Fault& fault) {
  const Outcome outcome = provide(fault);
  if (outcome) enter(fault.space, fault.region, fault.vpn, *outcome.page);
  return outcome;
}

void share_pages(AddressSpace& parent, AddressSpace& child, PageRange range) {
  for_each_private_page(parent, range, [&](Vpn vpn, Page& page) {
    set_private_page(child, vpn, page);
    if (Pte* entry = entry_to_edit(parent, vpn)) entry->writable = false;
    invalidate_tlb(parent, vpn);
  });
}

bool is_sole_owner(const Page& page) { return reference_count(page) == 1; }

Outcome copy_on_write(AddressSpace& space, Vpn vpn, Page& original) {
  Vm& vm = vm_of(space);
  if (const Outcome found = bring_in(original, Access::Read); !found) return found;
  const std::span<u8> bytes = bytes_of(vm, frame_of(original).value());
  const std::vector<u8> saved(bytes.begin(), bytes.end());
  const PageRef copy = new_anonymous_page(vm);
  const Outcome outcome = bring_in_copy(*copy, saved, Access::Write);
  if (!outcome) return outcome;
  forget_code(original);
  set_private_page(space, vpn, *copy);
  return outcome;
}

std::optional<SwapSlot> allocate_slot(Slots slots) {
  if (slots.ever_used < slots.capacity && slots.released.empty()) return SwapSlot(slots.ever_used++);
  if (slots.released.empty()) return std::nullopt;
  const SwapSlot slot = slots.released.front();
  slots.released.erase(slots.released.begin());
  return slot;
}

void release_slot(Slots slots, SwapSlot slot) { slots.released.push_back(slot); }

std::optional<FillSource> page_in(Vm& vm, Page& page, Frame frame) {
  if (slot_of(page)) return read_from_swap(page, frame), FillSource::Swap;
  if (!is_file_page(page)) return std::ranges::fill(bytes_of(vm, frame), 0), FillSource::Zeros;
  if (read_from_file(page, frame)) return FillSource::File;
  return std::nullopt;
}

void unmap_everywhere(Vm& vm, Frame frame) {
  while (mapping_count(vm, frame) > 0) {
    const auto [space, vpn, entry] = mapping_of(vm, frame, 0);
    unmap(space, vpn, entry);
  }
}

bool write_back(Vm& vm, Frame frame) {
  Page& page = page_of(vm, frame);
  if (is_file_page(page)) {
    write_to_file(page, frame);
  } else if (std::ranges::all_of(bytes_of(vm, frame), [](u8 byte) { return byte == 0; })) {
    drop_slot(page);
  } else {
    if (!slot_of(page)) slot_of(page) = find_slot(vm);
    if (!slot_of(page)) return false;
    write_to_swap(page, frame);
  }
  clear_dirty(vm, frame);
  return true;
}

void page_out(Vm& vm, Frame frame, Eviction eviction) {
  if (is_dirty(vm, frame) && !write_back(vm, frame)) return strand(vm, frame);
  unmap_everywhere(vm, frame);
  put_in_pool(vm, frame, eviction);
}

}  // namespace faultline::paging
