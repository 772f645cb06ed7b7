#pragma once

#include "kernel/vm/address_space.hpp"
#include "kernel/vm/mechanism.hpp"

namespace faultline {

// Makes the page table allow an access that the regions allow.
FaultResult handle_fault(AddressSpace& space, Vpn vpn, Access access);

}  // namespace faultline
