// Copy-on-write. A page's reference count says how many address spaces share it, in memory or in swap alike.
#include <algorithm>
#include <faultline/paging.hpp>

namespace faultline::paging {

// At a fork, gives the child each of the parent's private pages in `range`, without copying any. The next
// write to one by either side must fault.
void share_pages(AddressSpace& parent, AddressSpace& child, PageRange range) {
  for_each_private_page(parent, range, [&](Vpn vpn, Page& page) {
    set_private_page(child, vpn, page);
    Pte* pte = entry_to_edit(parent, vpn);
    if (pte == nullptr) return;
    pte->writable = false;
    invalidate_tlb(parent, vpn);
    // The child need not have an entry, but this saves it a fault.
    Pte& twin = map_frame(child, vpn, pte->frame(), {.read = true, .execute = pte->executable != 0});
    twin.no_access = pte->no_access;
  });
}

// Whether one address space alone holds this private page, and so may write to it in place.
bool is_sole_owner(const Page& page) { return reference_count(page) == 1; }

// Gives the address space a page of its own at `vpn`, in a frame, with the contents of `original`. Code at
// this address must come from the copy from now on. The caller maps it. If memory runs out, nothing changes.
Outcome copy_on_write(AddressSpace& space, Vpn vpn, Page& original) {
  Vm& vm = vm_of(space);
  const Outcome found = bring_in(original, Access::Read);
  if (!found) return found;
  // Finding a frame for the copy may evict the original, so the bytes wait here.
  std::array<u8, kMostPageBytes> contents;
  std::copy_n(bytes_of(vm, *frame_of(original)).data(), page_size(vm), contents.data());

  const PageRef copy = new_anonymous_page(vm);
  const Outcome copied = bring_in_copy(*copy, std::span(contents).first(page_size(vm)), Access::Write);
  if (!copied) return copied;
  set_private_page(space, vpn, *copy);
  forget_code(original);
  return copied;
}

}  // namespace faultline::paging
