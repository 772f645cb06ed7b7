#include "tools/run/table_format.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace faultline {
namespace {

constexpr u64 bit(unsigned place, bool set = true) { return u64{set} << place; }

u64 x86_flags(const Pte& pte) {
  return bit(63, !pte.executable) | bit(7, pte.huge) | bit(6, pte.dirty) | bit(5, pte.referenced) | bit(2) |
         bit(1, pte.writable) | bit(0);
}

u64 riscv_flags(const Pte& pte) {
  return bit(7, pte.dirty) | bit(6, pte.referenced) | bit(4) | bit(3, pte.executable) | bit(2, pte.writable) |
         bit(1) | bit(0);
}

// There is no dirty bit. A clean page is read-only (AP[2]), and DBM says that a write may change that. Linux
// keeps its own record in bit 55, which outlasts the right to write. The constant bits are Linux's choices
// too.
u64 aarch64_flags(const Pte& pte) {
  return bit(55, pte.dirty) | bit(54, !pte.executable) | bit(53) | bit(51, pte.writable) | bit(11) |
         bit(10, pte.referenced) | bit(9) | bit(8) | bit(7, !(pte.writable && pte.dirty)) | bit(6) |
         bit(1, !pte.huge) | bit(0);
}

// What the manual calls a level's part of an address, and then its entry.
std::pair<std::string, std::string> names_at(const TableShape& shape, unsigned level) {
  if (shape.isa == Isa::RiscV64) return {fmt::format("VPN[{}]", level), fmt::format("level {}", level)};
  if (shape.isa == Isa::AArch64) return {fmt::format("L{}", 3 - level), fmt::format("level {}", 3 - level)};
  return {std::array{"table", "directory", "pointer", "PML4"}[level],
          std::array{"PTE", "PDE", "PDPTE", "PML4E"}[level]};
}

}  // namespace

TableFormat::TableFormat(const TableShape& table) : shape(table), frame_shift(shape.page_size.shift) {
  for (unsigned level = shape.levels; level-- > 0;) {
    const unsigned low = shape.page_size.shift + level * shape.index_bits;
    const auto [index_name, level_name] = names_at(shape, level);
    address.push_back({index_name, low + shape.bits_at(level) - 1, low});
    level_names.push_back(level_name);
  }
  address.push_back({"offset", shape.page_size.shift - 1, 0});

  switch (shape.isa) {
    case Isa::X86_64:
      entry = {{"XD", 63, 63}, {"address", 51, frame_shift},
               {"G", 8, 8},    {"PS", 7, 7},
               {"D", 6, 6},    {"A", 5, 5},
               {"PCD", 4, 4},  {"PWT", 3, 3},
               {"U/S", 2, 2},  {"R/W", 1, 1},
               {"P", 0, 0}};
      pointer = bit(5) | bit(2) | bit(1) | bit(0);
      break;
    case Isa::RiscV64:
      frame_shift -= 2;
      entry = {{"PPN", 53, frame_shift},
               {"RSW", 9, 8},
               {"D", 7, 7},
               {"A", 6, 6},
               {"G", 5, 5},
               {"U", 4, 4},
               {"X", 3, 3},
               {"W", 2, 2},
               {"R", 1, 1},
               {"V", 0, 0}};
      pointer = bit(0);
      break;
    case Isa::AArch64:
      entry = {
          {"dirty", 55, 55}, {"UXN", 54, 54}, {"PXN", 53, 53}, {"DBM", 51, 51}, {"address", 47, frame_shift},
          {"nG", 11, 11},    {"AF", 10, 10},  {"SH", 9, 8},    {"AP", 7, 6},    {"Attr", 4, 2},
          {"type", 1, 0}};
      pointer = bit(1) | bit(0);
      break;
  }
  frame_field = std::ranges::find(entry, frame_shift, &BitField::low) - entry.begin();
}

u64 TableFormat::entry_for(const Pte& pte) const {
  if (!pte.has_right(Access::Read)) return 0;
  const auto flags = shape.isa == Isa::X86_64    ? x86_flags
                     : shape.isa == Isa::RiscV64 ? riscv_flags
                                                 : aarch64_flags;
  return u64{pte.frame().value} << frame_shift | flags(pte);
}

}  // namespace faultline
