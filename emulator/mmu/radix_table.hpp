#pragma once

#include <faultline/paging.hpp>
#include <memory_resource>

#include "emulator/mmu/page_table.hpp"
#include "emulator/mmu/table_shape.hpp"

namespace faultline {

// A tree of tables, in the shape of the machine's architecture.
class RadixTable final : public PageTable {
 public:
  // Whether page_walk.cpp can walk it. That is written for four levels of 512 entries, as its lab is.
  static bool suits_steps(const TableShape& shape) {
    return shape.levels == paging::kLevels && shape.index_bits == paging::kIndexBits;
  }

  explicit RadixTable(u32 asid, const TableShape& shape = TableShape(),
                      std::pmr::memory_resource* memory = std::pmr::new_delete_resource(),
                      const paging::WalkSteps* steps = &paging::kOwnWalkSteps);
  ~RadixTable() override;

  Walk walk(Vpn vpn) const override;
  Pte* find(Vpn vpn) const override;
  Pte& insert(Vpn vpn, Pte pte) override;
  void erase(Pte& pte) override { pte = {}; }
  void for_each_valid(PageRange range, const Visitor& visit) const override;
  void prune(PageRange range) override { prune(root_, shape_.levels - 1, Vpn(0), range); }
  u64 bytes() const override { return tables_ * table_bytes(); }
  u64 tables() const { return tables_; }
  // Gives the level and the first page of each table, even an empty one, and a table before those below it.
  using TableVisitor = std::function<void(unsigned level, Vpn first)>;
  void for_each_table(const TableVisitor& visit) const {
    visit_tables(root_, shape_.levels - 1, Vpn(0), visit);
  }

  // For page_walk.cpp. In a tree of another shape, a Table* only points at the start of a table.
  using Table = paging::Table;
  Table& root() const { return *root_; }
  Table* new_table(unsigned level);

 private:
  u64 table_bytes() const { return shape_.entries() * sizeof(Pte); }
  paging::Walk descend(Vpn vpn) const;
  void visit_entries(Table* table, unsigned level, Vpn base, PageRange range, const Visitor& visit) const;
  void visit_tables(Table* table, unsigned level, Vpn base, const TableVisitor& visit) const;
  void prune(Table* table, unsigned level, Vpn base, PageRange range);
  void delete_table(Table* table);

  const TableShape shape_;
  const paging::WalkSteps* steps_;  // Null if they do not suit the shape.
  std::pmr::memory_resource& memory_;
  u64 tables_ = 0;
  Table* root_;
};

}  // namespace faultline
