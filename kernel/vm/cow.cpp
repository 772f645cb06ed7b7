#include "kernel/vm/cow.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// Shares the private pages in `range`, and makes the next write by either side fault.
void share_pages(AddressSpace& parent, AddressSpace& child, PageRange range) {
  Vm& vm = parent.vm;
  parent.private_pages.for_each(range.first.value, range.end.value, [&](u64 number, Page& page) {
    child.private_pages.set(number, &page);
    const Vpn vpn(number);
    Pte* pte = parent.table.find(vpn);
    if (pte == nullptr || !pte->valid) return;
    vm.frames.prepare_to_edit({&parent, vpn, pte});
    pte->writable = false;
    vm.machine.mmu.tlb.invalidate(parent.table.asid(), vpn);
    Pte& copy = vm.frames.map(child, vpn, pte->frame(), {.read = true, .execute = pte->executable != 0});
    copy.no_access = pte->no_access;
  });
}

}  // namespace

std::shared_ptr<AddressSpace> fork_address_space(AddressSpace& parent) {
  auto child = AddressSpace::create(parent.vm);
  child->heap_start = parent.heap_start;
  child->heap_end = parent.heap_end;
  child->stack_limit = parent.stack_limit;
  parent.regions.for_each(kAllPages, [&](const Region& region, PageRange range) {
    if (region.omit_on_fork) return;
    Region copy = region;
    copy.locked = false;
    child->regions.insert(std::move(copy));
    if (!region.wipe_on_fork) share_pages(parent, *child, range);
  });
  return child;
}

bool is_sole_owner(const Page& page) { return page.use_count() == 1; }

Result<Page*> copy_on_write(AddressSpace& space, Vpn vpn, Page& original) {
  Vm& vm = space.vm;
  // Finding a frame for the copy may evict the original, so the bytes wait here.
  PageBuffer contents(space.page_size);
  TRY(vm.pager.bring_in(original, Access::Read));
  TRY(vm.pager.peek(original, contents));

  const PageRef copy = vm.pager.new_anonymous_page();
  TRY(vm.pager.bring_in_copy(*copy, contents, Access::Write));
  space.private_pages.set(vpn.value, copy);
  // Code at this address must now come from the copy.
  vm.machine.cpu.forget_code(original.id);
  return copy.get();
}

}  // namespace faultline
