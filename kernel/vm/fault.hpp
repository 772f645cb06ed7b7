#pragma once

#include "kernel/vm/address_space.hpp"
#include "kernel/vm/mechanism.hpp"

namespace faultline {

// An access that its region allows, and the page table does not.
struct Fault {
  AddressSpace& space;
  const Region& region;
  Vpn vpn;
  Access access;
};

// The region that allows this access, or why there is none.
tl::expected<const Region*, Refusal> check_access(AddressSpace& space, Vpn vpn, Access access);

// Makes the page table allow an access that the regions allow.
FaultResult handle_fault(AddressSpace& space, Vpn vpn, Access access);

}  // namespace faultline
