// Reference and dirty bits on a machine whose MMU sets neither. An entry marked `traps_on_bits` refuses any
// access that would change a bit, so the kernel learns of the first use and the first write from a fault.
#pragma once

#include "kernel/vm/fault.hpp"

namespace faultline {

// Serves a fault if a clear bit is its only cause.
std::optional<ServedFault> serve_soft_fault(AddressSpace& space, Vpn vpn, Access access);

// Sets the bits of a page that a fault has just mapped, so that the access does not fault twice.
void set_soft_bits(AddressSpace& space, Vpn vpn, Access access);

}  // namespace faultline
