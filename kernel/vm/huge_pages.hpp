// Transparent huge pages. A huge page is 512 ordinary pages in consecutive frames, with one TLB entry and one
// reference bit. Whatever the kernel does to just one of them splits it first: see FrameTable::split().
#pragma once

#include "kernel/vm/address_space.hpp"

namespace faultline {

// Serves a zero-fill fault with a whole huge page, if the region has room for one and memory has the frames.
// Gives the page at `vpn`, mapped, or else null.
Page* try_huge_page(AddressSpace& space, const Region& region, Vpn vpn, Access access);

}  // namespace faultline
