// What mprotect and mlock do to the page table. They edit its entries and drop none, so a
// resident page does not fault again, and keeps its reference and dirty bits.
#pragma once

#include "kernel/vm/address_space.hpp"

namespace faultline {

// Gives the entries in `region` the rights that it now has.
void protect_entries(AddressSpace& space, const Region& region);

// Makes the entries in `region` pin their frames if it is now locked, and let go of them if it is not.
void lock_entries(AddressSpace& space, const Region& region);

}  // namespace faultline
