// Addresses and page-table entries, bit by bit, as each architecture's manual draws them. The kernel keeps
// one kind of Pte for every machine, and this is what that entry would be in the hardware's own format.
#pragma once

#include <string>
#include <vector>

#include "emulator/mmu/table_shape.hpp"

namespace faultline {

struct BitField {
  std::string name;
  unsigned high;
  unsigned low;

  u64 of(u64 word) const { return word >> low & ((u64{2} << (high - low)) - 1); }
};

struct TableFormat {
  explicit TableFormat(const TableShape& table);

  // The entry of a page, or of a huge page one level up. It is 0 if the MMU would refuse every access.
  u64 entry_for(const Pte& pte) const;

  TableShape shape;
  std::vector<std::string> level_names;  // The root's is first.
  std::vector<BitField> address;         // An index for each level, and then the offset.
  std::vector<BitField> entry;           // From the highest bit down.
  std::size_t frame_field = 0;           // Its place in `entry`.
  unsigned frame_shift = 0;              // Where an entry has the lowest bit of a frame's number.
  // An entry that points at another table, less that table's address. Tables have none, as they are in no
  // frame.
  u64 pointer = 0;
};

}  // namespace faultline
