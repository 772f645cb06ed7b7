#include <stdexcept>

#include "emulator/radix_table.hpp"

#include <algorithm>
#include <utility>

namespace faultline {

RadixTable::RadixTable(u32 asid, std::pmr::memory_resource* memory)
    : PageTable(asid), memory_(memory), root_(new_table(kLevels - 1)) {}

RadixTable::~RadixTable() {
  prune(*root_, kLevels - 1, Vpn(0), {Vpn(0), Vpn(span(kLevels))});
  memory_.delete_object(root_);
}

PageTable::Walk RadixTable::descend(Vpn vpn) const {
  // TODO: Follow the tree from root_ down to the entry for `vpn`, and give {&entry, tables read}.
  // index(vpn, level) picks the slot in a table: `below` at levels 3 to 1, and `entries` at level 0.
  // Where a table is missing, or `vpn` is kEnd or more, give a null entry. Create nothing.
  throw std::logic_error("RadixTable::descend() is not written yet");
}

// A huge page keeps its last table, ready for a split, but the hardware stops one level above it.
PageTable::Walk RadixTable::walk(Vpn vpn) const {
  const Walk found = descend(vpn);
  if (found.pte == nullptr || !found.pte->huge) return found;
  return {found.pte - index(vpn, 0), kLevels - 1};
}

Pte& RadixTable::insert(Vpn vpn, Pte pte) {
  // TODO: Descend in the same way, but add each missing table with new_table(its level).
  // Store `pte` in the entry, and give the entry itself.
  throw std::logic_error("RadixTable::insert() is not written yet");
}

void RadixTable::for_each_valid(PageRange range, const Visitor& visit) const {
  visit_table(*root_, kLevels - 1, Vpn(0), range, visit);
}

RadixTable::Table* RadixTable::new_table(unsigned level) {
  Table* table = memory_.new_object<Table>(level == 0 ? Table{.entries = {}} : Table{.below = {}});
  ++tables_;
  return table;
}

// `table` maps the pages from `base` on.
void RadixTable::visit_table(Table& table, unsigned level, Vpn base, PageRange range, const Visitor& visit) {
  const u64 step = span(level);
  for (u64 i = (std::max(base, range.first) - base) / step; i < kEntries && base + i * step < range.end;
       ++i) {
    if (level == 0 && table.entries[i].valid) visit(base + i, table.entries[i]);
    if (level > 0 && table.below[i] != nullptr)
      visit_table(*table.below[i], level - 1, base + i * step, range, visit);
  }
}

void RadixTable::prune(Table& table, unsigned level, Vpn base, PageRange range) {
  const u64 step = span(level);
  for (u64 i = (std::max(base, range.first) - base) / step; i < kEntries && base + i * step < range.end;
       ++i) {
    const Vpn first = base + i * step;
    if (table.below[i] == nullptr) continue;
    if (level > 1) prune(*table.below[i], level - 1, first, range);
    if (first < range.first || first + step > range.end) continue;
    memory_.delete_object(std::exchange(table.below[i], nullptr));
    --tables_;
  }
}

}  // namespace faultline
