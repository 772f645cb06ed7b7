#pragma once

#include <faultline/paging.hpp>
#include <memory_resource>

#include "emulator/mmu/page_table.hpp"

namespace faultline {

// The x86-64 page table: four levels of 512 entries.
class RadixTable final : public PageTable {
 public:
  using Table = paging::Table;
  static constexpr unsigned kLevels = paging::kLevels;
  static constexpr u64 kEntries = u64{1} << paging::kIndexBits;

  explicit RadixTable(u32 asid, std::pmr::memory_resource* memory = std::pmr::new_delete_resource(),
                      const paging::WalkSteps* steps = &paging::kOwnWalkSteps);
  ~RadixTable() override;

  Walk walk(Vpn vpn) const override;
  Pte* find(Vpn vpn) const override;
  Pte& insert(Vpn vpn, Pte pte) override;
  void erase(Pte& pte) override { pte = {}; }
  void for_each_valid(PageRange range, const Visitor& visit) const override;
  void prune(PageRange range) override { prune(*root_, kLevels - 1, Vpn(0), range); }
  u64 bytes() const override { return tables_ * sizeof(Table); }
  u64 tables() const { return tables_; }

  // For page_walk.cpp.
  Table& root() const { return *root_; }
  Table* new_table(unsigned level);

 private:
  // How many pages one entry of a table at `level` covers.
  static constexpr u64 span(unsigned level) { return u64{1} << (level * paging::kIndexBits); }
  static void visit_table(Table& table, unsigned level, Vpn base, PageRange range, const Visitor& visit);
  void prune(Table& table, unsigned level, Vpn base, PageRange range);

  const paging::WalkSteps& steps_;
  std::pmr::polymorphic_allocator<> memory_;
  u64 tables_ = 0;
  Table* root_;
};

}  // namespace faultline
