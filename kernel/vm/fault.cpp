// The page-fault handler. Once the region allows the access, there are five cases:
//
//   the address space has      region         access    case
//   no page of its own         no object      any       fault_zero_fill
//   no page of its own         shared object  any       fault_object
//   no page of its own         private file   read      fault_object
//                                             write     fault_copy
//   a page that fork() shared                 read      fault_private
//                                             write     fault_copy
//   a page of its very own                    any       fault_private
//
// Each finds or makes the right page and has the pager bring it in, from wherever it is. Then it is mapped.
#include "kernel/vm/fault.hpp"

#include "kernel/vm/cow.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// Pages that were only ever read take no frame and no slot, but each has a descriptor. This bounds those.
constexpr u64 kSpareDescriptors = 1 << 22;

Result<ServedFault> fault_private(const Fault& fault, Page& page) {
  const Pte* pte = fault.space.table.find(fault.vpn);
  const bool only_write_protected = pte != nullptr && pte->valid;
  const FaultKind kind = TRY(fault.space.vm.pager.bring_in(page, fault.access));
  return ServedFault{only_write_protected ? FaultKind::SoleOwner : kind, &page};
}

Result<ServedFault> fault_zero_fill(const Fault& fault) {
  Vm& vm = fault.space.vm;
  if (vm.pager.anonymous_pages() > kSpareDescriptors + vm.frames.total() + vm.swap.capacity())
    return fail(ENOMEM);
  const PageRef page = vm.pager.new_anonymous_page();
  fault.space.private_pages.set(fault.vpn.value, page);
  return ServedFault{TRY(vm.pager.bring_in(*page, fault.access)), page.get()};
}

Result<ServedFault> fault_object(const Fault& fault) {
  const PageRef page = fault.region.object->page(fault.region.object_index(fault.vpn));
  return ServedFault{TRY(fault.space.vm.pager.bring_in(*page, fault.access)), page.get()};
}

Result<ServedFault> fault_copy(const Fault& fault) {
  const PageRef original = fault.space.page_at(fault.region, fault.vpn);
  return ServedFault{FaultKind::Cow, TRY(copy_on_write(fault.space, fault.vpn, *original))};
}

Result<ServedFault> serve(const Fault& fault) {
  const bool write = fault.access == Access::Write;
  if (Page* own = fault.space.private_pages.find(fault.vpn.value)) {
    return write && !is_sole_owner(*own) ? fault_copy(fault) : fault_private(fault, *own);
  }
  if (!fault.region.object) return fault_zero_fill(fault);
  return write && !fault.region.shared ? fault_copy(fault) : fault_object(fault);
}

// Maps a page that is in memory. It is writable only if a write needs no copy.
void map_page(const Fault& fault, const Page& page) {
  Vm& vm = fault.space.vm;
  Protection protection = fault.region.protection;
  protection.write =
      protection.write && (fault.region.shared || (page.file == nullptr && is_sole_owner(page)));

  if (Pte* old = fault.space.table.find(fault.vpn); old != nullptr && old->valid) {
    vm.pager.unmap(fault.space, fault.vpn, *old);
  }
  Pte& pte = vm.frames.map(fault.space, fault.vpn, *page.frame, protection);
  if (fault.region.locked) {
    pte.locked = true;
    vm.pager.pin(*page.frame);
  }
}

FaultResult serve_and_map(const Fault& fault) {
  if (fault.space.vm.heap->nearly_full()) return tl::unexpected(Refusal::OutOfMemory);
  const Result<ServedFault> served = serve(fault);
  if (!served)
    return tl::unexpected(served.error().code == ENOMEM ? Refusal::OutOfMemory : Refusal::Unreadable);
  map_page(fault, *served->page);
  return *served;
}

}  // namespace

tl::expected<const Region*, Refusal> check_access(AddressSpace& space, Vpn vpn, Access access) {
  const Region* region = space.region_for_access(vpn);
  if (region == nullptr) return tl::unexpected(Refusal::NotMapped);
  if (!region->protection.allows(access)) return tl::unexpected(Refusal::Forbidden);
  if (region->object && region->object_index(vpn) >= region->object->page_count()) {
    return tl::unexpected(Refusal::PastEndOfFile);
  }
  return region;
}

FaultResult handle_fault(AddressSpace& space, Vpn vpn, Access access) {
  const auto region = check_access(space, vpn, access);
  if (!region) return tl::unexpected(region.error());

  const Fault fault{space, **region, vpn, access};
  return space.vm.mechanisms.through_filters(
      [&](FaultFilter& filter, const auto& next) { return filter.fault(fault, next); },
      [&] { return serve_and_map(fault); });
}

}  // namespace faultline
