#include "kernel/vm/remapping.hpp"

#include "kernel/vm/cow.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

bool holds_huge_page(PageRange range, Vpn vpn) {
  return range.first <= huge_page_of(vpn) && huge_page_of(vpn) + kPagesPerHugePage <= range.end;
}

// Linux 6.1's rule for private memory: a page may be written without a fault if it is dirty, and has been
// this address space's alone since it was last written. Any other waits for the fault handler to decide.
bool may_write_at_once(const FrameTable& frames, const Region& region, Frame frame) {
  if (!region.protection.write) return false;
  if (region.shared) return true;
  const FrameInfo& info = frames[frame];
  return info.page->file == nullptr && info.exclusive && is_sole_owner(*info.page) && frames.dirty(frame);
}

}  // namespace

void protect_entries(AddressSpace& space, const Region& region) {
  Vm& vm = space.vm;
  space.table.for_each_valid(region.range, [&](Vpn vpn, Pte& pte) {
    if (!holds_huge_page(region.range, vpn)) vm.frames.split(space, vpn, pte);
    pte.no_access = !region.protection.allows(Access::Read);
    pte.writable = may_write_at_once(vm.frames, region, pte.frame());
    pte.executable = region.protection.execute;
    vm.machine.mmu.tlb.invalidate(space.table.asid(), vpn);
  });
}

void lock_entries(AddressSpace& space, const Region& region) {
  space.table.for_each_valid(region.range, [&](Vpn, Pte& pte) {
    if (pte.locked == region.locked) return;
    pte.locked = region.locked;
    region.locked ? space.vm.pager.pin(pte.frame()) : space.vm.pager.unpin(pte.frame());
  });
}

void move_entries(AddressSpace& space, PageRange from, Vpn to) {
  Vm& vm = space.vm;
  const bool stays_aligned = to.value % kPagesPerHugePage == from.first.value % kPagesPerHugePage;
  space.table.for_each_valid(from, [&](Vpn vpn, Pte& pte) {
    if (!stays_aligned || !holds_huge_page(from, vpn)) vm.frames.split(space, vpn, pte);
    vm.frames.move(space, vpn, pte, to + (vpn - from.first));
  });
}

}  // namespace faultline
