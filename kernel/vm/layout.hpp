#pragma once

#include "emulator/types.hpp"

namespace faultline {

inline constexpr u64 kMaxRegions = 262144;

// Where things go in an address space, as on Linux with randomisation off.
struct AddressLayout {
  PageSize page_size;

  PageRange user = between(0x1'0000, 0x7fff'ffff'f000);
  PageRange mappings = between(0x5600'0000'0000, 0x7fff'7fff'f000);
  PageRange second_gibibyte = between(1U << 30, 1U << 31);  // For MAP_32BIT.
  Vpn position_independent_program = page_size.page_of(VirtAddr(0x5555'5555'4000));
  u64 stack_guard_pages = page_size.pages_for(1 << 20);

  PageRange between(u64 start, u64 end) const {
    return {page_size.page_of(VirtAddr(start)), page_size.page_of(VirtAddr(end))};
  }
};

}  // namespace faultline
