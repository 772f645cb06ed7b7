#include "emulator/mmu/table_shape.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace faultline {

TableShape::TableShape(Isa architecture, PageSize size, TableMode mode) : isa(architecture), page_size(size) {
  const std::string_view named = mode == TableMode::Sv39 ? "Sv39" : "Sv48";
  if (mode != TableMode::Usual && isa != Isa::RiscV64) {
    throw std::invalid_argument(
        fmt::format("{} is a page table of RISC-V, and this program is for {}", named, title_of(isa)));
  }
  if (mode != TableMode::Usual && page_size != kSmallestPage)
    throw std::invalid_argument(fmt::format("{} has no {}K pages", named, page_size.kibibytes(1)));
  if (isa == Isa::RiscV64 && mode != TableMode::Sv48) {
    levels = 3;
    page_number_bits = 27;
    user_bits = 38;
  }
  // A table fills one granule, and the kernel has a tree of its own, so all 48 bits are the user's.
  if (isa == Isa::AArch64) {
    user_bits = 48;
    index_bits = page_size.shift - 3;
    page_number_bits = user_bits - page_size.shift;
    levels = (page_number_bits + index_bits - 1) / index_bits;
  }
}

bool TableShape::is_model() const {
  return isa == Isa::AArch64 ? page_size.shift % 2 != 0 : page_size != kSmallestPage;
}

std::string TableShape::title() const {
  const std::string_view name = isa != Isa::RiscV64 ? title_of(isa) : levels == 3 ? "Sv39" : "Sv48";
  const u64 size = page_size.kibibytes(1);
  if (is_model()) return fmt::format("a model after {}, which has no {}K pages", name, size);
  return isa == Isa::AArch64 ? fmt::format("{}, {}K granule", name, size) : std::string(name);
}

}  // namespace faultline
