#pragma once

#include "emulator/mmu/table_shape.hpp"

namespace faultline {

inline constexpr u64 kMaxRegions = 262144;

// Where things go in an address space, as on Linux with randomisation off. The page table decides how large
// one is. The addresses in the comments are x86-64's.
struct AddressLayout {
  explicit AddressLayout(const TableShape& table)
      : page_size(table.page_size),
        size(table.end_of_user_space().value),
        top(size - (table.isa == Isa::X86_64 ? kSmallestPage.bytes() : 0)) {}

  PageSize page_size;
  u64 size;
  u64 top;  // 0x7fff'ffff'f000

  PageRange user = between(0x1'0000, top);
  PageRange mappings = between(size / 64 * 43, top - (1U << 31));               // From 0x5600'0000'0000.
  Vpn position_independent_program = page_size.page_of(VirtAddr(top / 3 * 2));  // 0x5555'5555'4000
  // For the mappings of a process whose stack may grow into the usual place. From 0x2aaa'aaaa'b000.
  PageRange low_mappings{page_size.page_of(VirtAddr(top / 3 + kSmallestPage.bytes() - 1)),
                         position_independent_program};
  PageRange second_gibibyte = between(1U << 30, 1U << 31);  // For MAP_32BIT.
  u64 stack_guard_pages = page_size.pages_for(1 << 20);

  PageRange between(u64 start, u64 end) const {
    return {page_size.page_of(VirtAddr(start)), page_size.page_of(VirtAddr(end))};
  }
};

}  // namespace faultline
