#include "emulator/mmu/radix_table.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "emulator/mmu/walk_steps.hpp"

namespace faultline {
namespace {

paging::Table** tables_in(paging::Table* table) { return reinterpret_cast<paging::Table**>(table); }
Pte* entries_in(paging::Table* table) { return reinterpret_cast<Pte*>(table); }

}  // namespace

RadixTable::RadixTable(u32 asid, const TableShape& shape, std::pmr::memory_resource* memory,
                       const paging::WalkSteps* steps)
    : PageTable(asid),
      shape_(shape),
      steps_(suits_steps(shape) ? steps : nullptr),
      memory_(*memory),
      root_(new_table(shape.levels - 1)) {}

RadixTable::~RadixTable() {
  prune(root_, shape_.levels - 1, Vpn(0), kAllPages);
  delete_table(root_);
}

paging::Walk RadixTable::descend(Vpn vpn) const {
  if (vpn >= shape_.end()) return {nullptr, 0};
  if (steps_ != nullptr) return steps_->descend(*this, vpn);
  Table* table = root_;
  for (unsigned level = shape_.levels - 1; level > 0; --level) {
    table = tables_in(table)[shape_.index(level, vpn)];
    if (table == nullptr) return {nullptr, shape_.levels - level};
  }
  return {&entries_in(table)[shape_.index(0, vpn)], shape_.levels};
}

Pte* RadixTable::find(Vpn vpn) const { return descend(vpn).pte; }

// A huge page keeps its last table, ready for a split, but the hardware stops one level above it.
PageTable::Walk RadixTable::walk(Vpn vpn) const {
  const auto [pte, reads] = descend(vpn);
  if (pte == nullptr || !pte->huge) return {pte, reads};
  return {pte - shape_.index(0, vpn), shape_.levels - 1};
}

Pte& RadixTable::insert(Vpn vpn, Pte pte) {
  if (steps_ != nullptr) return steps_->insert_entry(*this, vpn, pte);
  Table* table = root_;
  for (unsigned level = shape_.levels - 1; level > 0; --level) {
    Table*& below = tables_in(table)[shape_.index(level, vpn)];
    if (below == nullptr) below = new_table(level - 1);
    table = below;
  }
  return entries_in(table)[shape_.index(0, vpn)] = pte;
}

void RadixTable::for_each_valid(PageRange range, const Visitor& visit) const {
  visit_entries(root_, shape_.levels - 1, Vpn(0), range, visit);
}

RadixTable::Table* RadixTable::new_table(unsigned level) {
  auto* table = static_cast<Table*>(memory_.allocate(table_bytes(), alignof(Table)));
  if (level == 0) std::uninitialized_fill_n(entries_in(table), shape_.entries(), Pte{});
  if (level > 0) std::uninitialized_fill_n(tables_in(table), shape_.entries(), nullptr);
  ++tables_;
  return table;
}

void RadixTable::delete_table(Table* table) {
  memory_.deallocate(table, table_bytes(), alignof(Table));
  --tables_;
}

// `table` maps the pages from `base` on.
void RadixTable::visit_entries(Table* table, unsigned level, Vpn base, PageRange range,
                               const Visitor& visit) const {
  const u64 step = shape_.span(level);
  const u64 count = shape_.entries();
  for (u64 i = (std::max(base, range.first) - base) / step; i < count && base + i * step < range.end; ++i) {
    if (level == 0 && entries_in(table)[i].valid) visit(base + i, entries_in(table)[i]);
    if (level > 0 && tables_in(table)[i] != nullptr)
      visit_entries(tables_in(table)[i], level - 1, base + i * step, range, visit);
  }
}

void RadixTable::visit_tables(Table* table, unsigned level, Vpn base, const TableVisitor& visit) const {
  visit(level, base);
  for (u64 i = 0; level > 0 && i < shape_.entries(); ++i) {
    if (Table* below = tables_in(table)[i])
      visit_tables(below, level - 1, base + i * shape_.span(level), visit);
  }
}

void RadixTable::prune(Table* table, unsigned level, Vpn base, PageRange range) {
  const u64 step = shape_.span(level);
  const u64 count = shape_.entries();
  for (u64 i = (std::max(base, range.first) - base) / step; i < count && base + i * step < range.end; ++i) {
    const Vpn first = base + i * step;
    Table*& below = tables_in(table)[i];
    if (below == nullptr) continue;
    if (level > 1) prune(below, level - 1, first, range);
    if (range.first <= first && first + step <= range.end) delete_table(std::exchange(below, nullptr));
  }
}

paging::Table& paging::root_of(const RadixTable& tree) { return tree.root(); }
paging::Table* paging::new_table(RadixTable& tree, unsigned level) { return tree.new_table(level); }

}  // namespace faultline
