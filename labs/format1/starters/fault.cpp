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
#include <stdexcept>

#include "kernel/vm/fault.hpp"

#include "kernel/vm/cow.hpp"
#include "kernel/vm/huge_pages.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// Pages that were only ever read take no frame and no slot, but each has a descriptor. This bounds those.
constexpr u64 kSpareDescriptors = 1 << 22;

struct Fault {
  AddressSpace& space;
  const Region& region;
  Vpn vpn;
  Access access;
};

Result<ServedFault> fault_private(const Fault& fault, Page& page) {
  const Pte* pte = fault.space.table.find(fault.vpn);
  const bool only_write_protected = pte != nullptr && pte->valid;
  const FaultKind kind = TRY(fault.space.vm.pager.bring_in(page, fault.access));
  return ServedFault{only_write_protected ? FaultKind::SoleOwner : kind, &page};
}

Result<ServedFault> fault_zero_fill(const Fault& fault) {
  // TODO: Make a page with the pager's new_anonymous_page(), and set() it in the address space's
  // private_pages. Then `TRY(pager.bring_in(*page, fault.access))` gives it a frame, and tells the kind of fault.
  throw std::logic_error("fault_zero_fill() is not written yet");
}

Result<ServedFault> fault_object(const Fault& fault) {
  // TODO: Ask fault.region.object for its page() at the region's object_index() of this address,
  // and bring that in. It stays the object's: it is not a private page.
  throw std::logic_error("fault_object() is not written yet");
}

Result<ServedFault> fault_copy(const Fault& fault) {
  const PageRef original = fault.space.page_at(fault.region, fault.vpn);
  return ServedFault{FaultKind::Cow, TRY(copy_on_write(fault.space, fault.vpn, *original))};
}

Result<ServedFault> serve(const Fault& fault) {
  // TODO: Choose the case from the table at the top of this file. The address space's own page, if it
  // has one, is fault.space.private_pages.find(fault.vpn.value); is_sole_owner() tells if it is shared.
  throw std::logic_error("serve() is not written yet");
}

// Maps a page that is in memory. It is writable only if a write needs no copy.
void map_page(const Fault& fault, const Page& page) {
  // TODO: Start from the region's protection, and take away `write` if a write would need a copy.
  // If fault.space.table.find() has a valid entry here already, vm.pager.unmap() it. Then vm.frames.map().
  // In a locked region, also set the new entry's `locked` bit and vm.pager.pin() the frame.
  throw std::logic_error("map_page() is not written yet");
}

}  // namespace

tl::expected<const Region*, Refusal> check_access(AddressSpace& space, Vpn vpn, Access access) {
  // TODO: Find the region with space.region_for_access(vpn), which grows a stack if need be.
  // Refuse with tl::unexpected(Refusal::...) if there is none, if its protection does not
  // allow the access, or if it has an object and object_index(vpn) is past its page_count().
  throw std::logic_error("check_access() is not written yet");
}

tl::expected<ServedFault, Refusal> handle_fault(AddressSpace& space, Vpn vpn, Access access) {
  const auto region = check_access(space, vpn, access);
  if (!region) return tl::unexpected(region.error());

  if (space.vm.kernel_memory.nearly_full()) return tl::unexpected(Refusal::OutOfMemory);
  if (space.vm.config.memory.huge_pages) {
    if (Page* page = try_huge_page(space, **region, vpn, access))
      return ServedFault{FaultKind::ZeroFill, page};
  }

  const Fault fault{space, **region, vpn, access};
  const Result<ServedFault> served = serve(fault);
  if (!served)
    return tl::unexpected(served.error().code == ENOMEM ? Refusal::OutOfMemory : Refusal::Unreadable);
  map_page(fault, *served->page);
  return *served;
}

}  // namespace faultline
