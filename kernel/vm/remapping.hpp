// What mprotect, mlock and mremap do to the page table. They edit or move its entries and drop none, so a
// resident page does not fault again, and keeps its reference and dirty bits.
#pragma once

#include "kernel/vm/address_space.hpp"

namespace faultline {

// Gives the entries in `region` the rights that it now has.
void protect_entries(AddressSpace& space, const Region& region);

// Makes the entries in `region` pin their frames if it is now locked, and let go of them if it is not.
void lock_entries(AddressSpace& space, const Region& region);

// Moves the entries in `from` to `to`, where there are none.
void move_entries(AddressSpace& space, PageRange from, Vpn to);

}  // namespace faultline
