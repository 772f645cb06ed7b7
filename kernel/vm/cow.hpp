// Copy-on-write. A page's reference count says how many address spaces share it, in memory or in swap alike.
#pragma once

#include "kernel/vm/address_space.hpp"

namespace faultline {

// An address space with the parent's contents. No page is copied until one of the two writes to it.
std::shared_ptr<AddressSpace> fork_address_space(AddressSpace& parent);

// Whether one address space alone holds this private page, and so may write to it in place.
bool is_sole_owner(const Page& page);

// Gives the address space a page of its own at `vpn`, in a frame, with the contents of `original`.
Result<Page*> copy_on_write(AddressSpace& space, Vpn vpn, Page& original);

}  // namespace faultline
