#pragma once

#include <array>
#include <functional>
#include <memory>

#include "emulator/types.hpp"

namespace faultline {

// A page-table entry.
struct Pte {
  u64 valid : 1 = 0;
  u64 writable : 1 = 0;
  u64 executable : 1 = 0;
  u64 referenced : 1 = 0;  // Set by the MMU, cleared by the kernel.
  u64 dirty : 1 = 0;       // Likewise.
  u64 frame_number : 32 = 0;
  // The MMU ignores the rest.
  u64 locked : 1 = 0;          // This mapping pins its frame.
  u64 mapping_index : 22 = 0;  // Its place in the frame's reverse map.

  Frame frame() const { return Frame(static_cast<u32>(frame_number)); }
  bool allows(Access access) const {
    return valid && (access == Access::Write ? writable : access != Access::Fetch || executable);
  }
};
static_assert(sizeof(Pte) == 8);

// Four levels of 512 entries. An entry stays at its address for as long as the table lives.
class PageTable {
 public:
  static constexpr unsigned kLevels = 4;
  static constexpr unsigned kIndexBits = 9;
  static constexpr u64 kEntries = u64{1} << kIndexBits;
  static constexpr Vpn kEnd{u64{1} << (kLevels * kIndexBits)};

  // Level 3 is the root, and level 0 holds the entries.
  static constexpr u64 index(Vpn vpn, unsigned level) {
    return (vpn.value >> (level * kIndexBits)) % kEntries;
  }

  explicit PageTable(u32 asid) : asid_(asid) {}

  // Tags this table's entries in the TLB.
  u32 asid() const { return asid_; }
  u64 tables() const { return tables_; }

  // The entry for `vpn`, or null where a level is missing.
  Pte* find(Vpn vpn) const;
  // The entry for `vpn`, adding the levels that are missing.
  Pte& entry(Vpn vpn);

  using Visitor = std::function<void(Vpn, Pte&)>;
  void for_each_valid(PageRange range, const Visitor& visit) const;

 private:
  template <class Child>
  using Directory = std::array<std::unique_ptr<Child>, kEntries>;
  using Leaf = std::array<Pte, kEntries>;

  u32 asid_;
  u64 tables_ = 1;
  Directory<Directory<Directory<Leaf>>> root_;
};

}  // namespace faultline
