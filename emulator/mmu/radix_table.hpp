#pragma once

#include <array>
#include <memory_resource>

#include "emulator/mmu/page_table.hpp"

namespace faultline {

// The x86-64 page table: four levels of 512 entries.
class RadixTable final : public PageTable {
 public:
  static constexpr unsigned kLevels = 4;
  static constexpr unsigned kIndexBits = 9;
  static constexpr u64 kEntries = u64{1} << kIndexBits;

  // Level 3 is the root, and level 0 holds the entries.
  static constexpr u64 index(Vpn vpn, unsigned level) {
    return (vpn.value >> (level * kIndexBits)) % kEntries;
  }

  explicit RadixTable(u32 asid, std::pmr::memory_resource* memory = std::pmr::new_delete_resource());
  ~RadixTable() override;

  Walk walk(Vpn vpn) const override;
  Pte* find(Vpn vpn) const override { return descend(vpn).pte; }
  Pte& insert(Vpn vpn, Pte pte) override;
  void erase(Pte& pte) override { pte = {}; }
  void for_each_valid(PageRange range, const Visitor& visit) const override;
  void prune(PageRange range) override { prune(*root_, kLevels - 1, Vpn(0), range); }
  u64 bytes() const override { return tables_ * sizeof(Table); }
  u64 tables() const { return tables_; }

 private:
  union Table {
    std::array<Table*, kEntries> below;
    std::array<Pte, kEntries> entries;
  };

  // How many pages one entry of a table at `level` covers.
  static constexpr u64 span(unsigned level) { return u64{1} << (level * kIndexBits); }
  Walk descend(Vpn vpn) const;
  Table* new_table(unsigned level);
  static void visit_table(Table& table, unsigned level, Vpn base, PageRange range, const Visitor& visit);
  void prune(Table& table, unsigned level, Vpn base, PageRange range);

  std::pmr::polymorphic_allocator<> memory_;
  u64 tables_ = 0;
  Table* root_;
};

}  // namespace faultline
