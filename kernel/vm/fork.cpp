#include "kernel/vm/fork.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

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
    if (!region.wipe_on_fork) parent.vm.steps.share_pages(parent, *child, range);
  });
  return child;
}

}  // namespace faultline
