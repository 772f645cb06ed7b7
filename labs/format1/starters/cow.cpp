#include <stdexcept>

#include "kernel/vm/cow.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// Shares the private pages in `range`, and makes the next write by either side fault.
void share_pages(AddressSpace& parent, AddressSpace& child, PageRange range) {
  // TODO: Visit the pages with
  //
  //   parent.private_pages.for_each(range.first.value, range.end.value, [&](u64 number, Page& page) { ... });
  //
  // and give the child each one. Where parent.table.find(Vpn(number)) is a valid entry, the parent
  // must no longer be able to write through it.
  throw std::logic_error("share_pages() is not written yet");
}

}  // namespace

std::shared_ptr<AddressSpace> fork_address_space(AddressSpace& parent) {
  auto child = AddressSpace::create(parent.vm);
  child->heap_start = parent.heap_start;
  child->heap_end = parent.heap_end;
  child->stack_limit = parent.stack_limit;
  parent.regions.for_each(layout::kUser, [&](const Region& region, PageRange range) {
    if (region.omit_on_fork) return;
    Region copy = region;
    copy.locked = false;
    child->regions.insert(std::move(copy));
    if (!region.wipe_on_fork) share_pages(parent, *child, range);
  });
  return child;
}

bool is_sole_owner(const Page& page) {
  // TODO: Each address space that has the page holds one reference to it. See page.use_count().
  throw std::logic_error("is_sole_owner() is not written yet");
}

Result<Page*> copy_on_write(AddressSpace& space, Vpn vpn, Page& original) {
  // TODO: Bring the original in for reading, and peek() its bytes into a std::array<u8, kPageSize>.
  // Make a new_anonymous_page(), bring_in_copy() those bytes for writing, and set() it in space.private_pages.
  // Call space.vm.machine.cpu.forget_code(original.id), in case the page holds code. The caller maps the copy.
  throw std::logic_error("copy_on_write() is not written yet");
}

}  // namespace faultline
