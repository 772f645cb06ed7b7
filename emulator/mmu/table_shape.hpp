// How each architecture cuts a virtual address into the indices of its page table.
#pragma once

#include <string>

#include "emulator/isa.hpp"

namespace faultline {

// Only RISC-V has a choice, and there the usual one is Sv39.
enum class TableMode : u8 { Usual, Sv39, Sv48 };

// Level 0 is the last table of a walk here, whatever the architecture's manual calls it.
struct TableShape {
  // Throws std::invalid_argument for a mode that the architecture lacks, or lacks with pages of this size.
  explicit TableShape(Isa architecture = Isa::X86_64, PageSize size = kSmallestPage,
                      TableMode mode = TableMode::Usual);

  // Such as "Sv39". It says so if the table is only a model.
  std::string title() const;
  // Whether the architecture lacks pages of this size.
  bool is_model() const;

  u64 entries() const { return span(1); }
  // How many pages one entry of a table at `level` covers.
  u64 span(unsigned level) const { return u64{1} << (level * index_bits); }
  u64 index(unsigned level, Vpn vpn) const { return (vpn.value >> (level * index_bits)) & (entries() - 1); }
  // The root may have fewer entries than the other tables.
  unsigned bits_at(unsigned level) const {
    return level + 1 < levels ? index_bits : page_number_bits - level * index_bits;
  }
  Vpn end() const { return Vpn(u64{1} << page_number_bits); }
  VirtAddr end_of_user_space() const { return VirtAddr(u64{1} << user_bits); }

  // A huge page is what one table of level 0 maps.
  u64 pages_per_huge_page() const { return entries(); }
  Vpn huge_page_of(Vpn vpn) const { return vpn - index(0, vpn); }

  Isa isa;
  PageSize page_size;
  unsigned levels = 4;
  unsigned index_bits = 9;
  unsigned page_number_bits = 36;
  unsigned user_bits = 47;  // Of an address.
};

}  // namespace faultline
