#include "emulator/mmu/radix_table.hpp"

#include <algorithm>
#include <utility>

#include "emulator/mmu/walk_steps.hpp"

namespace faultline {

RadixTable::RadixTable(u32 asid, std::pmr::memory_resource* memory, const paging::WalkSteps* steps)
    : PageTable(asid), steps_(*steps), memory_(memory), root_(new_table(kLevels - 1)) {}

RadixTable::~RadixTable() {
  prune(*root_, kLevels - 1, Vpn(0), {Vpn(0), Vpn(span(kLevels))});
  memory_.delete_object(root_);
}

Pte* RadixTable::find(Vpn vpn) const { return vpn < kEnd ? steps_.descend(*this, vpn).pte : nullptr; }

// A huge page keeps its last table, ready for a split, but the hardware stops one level above it.
PageTable::Walk RadixTable::walk(Vpn vpn) const {
  if (vpn >= kEnd) return {nullptr, 0};
  const auto [pte, reads] = steps_.descend(*this, vpn);
  if (pte == nullptr || !pte->huge) return {pte, reads};
  return {&leader_of(*pte, vpn), kLevels - 1};
}

Pte& RadixTable::insert(Vpn vpn, Pte pte) { return steps_.insert_entry(*this, vpn, pte); }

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

paging::Table& paging::root_of(const RadixTable& tree) { return tree.root(); }
paging::Table* paging::new_table(RadixTable& tree, unsigned level) { return tree.new_table(level); }

}  // namespace faultline
