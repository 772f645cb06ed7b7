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
#include <faultline/paging.hpp>

namespace faultline::paging {
namespace {

// Brings in a page that the address space has already.
Outcome fault_private(const Fault& fault, Page& page) {
  const bool only_write_protected = valid_entry(fault.space, fault.vpn) != nullptr;
  Outcome outcome = bring_in(page, fault.access);
  if (only_write_protected) outcome.kind = FaultKind::SoleOwner;
  return outcome;
}

// Gives the address space a new page of zeros, and brings that in.
Outcome fault_zero_fill(const Fault& fault) {
  const PageRef page = new_anonymous_page(vm_of(fault.space));
  set_private_page(fault.space, fault.vpn, *page);
  return bring_in(*page, fault.access);
}

// Brings in the object's page. It stays the object's, and is not a private page.
Outcome fault_object(const Fault& fault) {
  const PageRef page = object_page(fault.region, fault.vpn);
  return bring_in(*page, fault.access);
}

// Gives the address space a copy of the page that it has been reading.
Outcome fault_copy(const Fault& fault) {
  Page* own = private_page(fault.space, fault.vpn);
  const PageRef original = own != nullptr ? PageRef(*own) : object_page(fault.region, fault.vpn);
  return make_private_copy(fault.space, fault.vpn, *original);
}

// Chooses the case from the table above.
Outcome choose_case(const Fault& fault) {
  const bool write = fault.access == Access::Write;
  if (Page* own = private_page(fault.space, fault.vpn)) {
    return write && !is_exclusive(*own) ? fault_copy(fault) : fault_private(fault, *own);
  }
  if (!has_object(fault.region)) return fault_zero_fill(fault);
  return write && !is_shared(fault.region) ? fault_copy(fault) : fault_object(fault);
}

// Maps a page that is in memory, in place of any old entry. It has its region's rights, but is writable only
// if a write needs no copy. In a locked region it is pinned.
void map_page(const Fault& fault, const Page& page) {
  Protection protection = protection_of(fault.region);
  const bool write_needs_copy = !is_shared(fault.region) && (is_file_page(page) || !is_exclusive(page));
  if (write_needs_copy) protection.write = false;

  if (Pte* old = valid_entry(fault.space, fault.vpn)) unmap(fault.space, fault.vpn, *old);
  Pte& pte = map_frame(fault.space, fault.vpn, *frame_of(page), protection);
  if (is_locked(fault.region)) pin(fault.space, pte);
}

}  // namespace

// Gives the region that allows this access. It is refused if there is no region, if the region's protection
// forbids it, or if the page lies past the end of the region's object.
Permit check_access(AddressSpace& space, Vpn vpn, Access access) {
  const Region* region = region_for_access(space, vpn);
  if (region == nullptr) return Refusal::NotMapped;
  if (!protection_of(*region).allows(access)) return Refusal::Forbidden;
  if (has_object(*region) && is_past_end(*region, vpn)) return Refusal::PastEndOfFile;
  return *region;
}

// Makes the page table allow an access that its region allows.
Outcome serve_fault(const Fault& fault) {
  const Outcome outcome = choose_case(fault);
  if (outcome) map_page(fault, *outcome.page);
  return outcome;
}

}  // namespace faultline::paging
