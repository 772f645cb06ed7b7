#include "kernel/vm/remapping.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// Linux 6.1's rule for private memory: a page may be written without a fault if it is dirty, and has been
// this address space's alone since it was last written. Any other waits for the fault handler to decide.
bool may_write_at_once(const FrameTable& frames, const Region& region, Frame frame) {
  if (!region.protection.write) return false;
  if (region.shared) return true;
  const FrameInfo& info = frames[frame];
  return info.page->file == nullptr && info.exclusive && paging::is_exclusive(*info.page) &&
         frames.dirty(frame);
}

}  // namespace

void protect_entries(AddressSpace& space, const Region& region) {
  Vm& vm = space.vm;
  for (SpaceWatcher* watcher : vm.mechanisms.space_watchers) watcher->protecting(space, region.range);
  space.table.for_each_valid(region.range, [&](Vpn vpn, Pte& pte) {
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

}  // namespace faultline
