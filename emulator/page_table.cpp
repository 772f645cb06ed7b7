#include "emulator/page_table.hpp"

#include <algorithm>

namespace faultline {
namespace {

template <class Table>
Table& table_at(std::unique_ptr<Table>& place, u64& tables) {
  if (!place) {
    place = std::make_unique<Table>();
    ++tables;
  }
  return *place;
}

// Visits the valid entries under `table`, which maps the pages from `base` on.
template <unsigned kLevel, class Table>
void visit_table(Table& table, Vpn base, PageRange range, const PageTable::Visitor& visit) {
  constexpr u64 kSpan = u64{1} << (kLevel * PageTable::kIndexBits);
  for (u64 i = (std::max(base, range.first) - base) / kSpan; i < PageTable::kEntries; ++i) {
    const Vpn first = base + i * kSpan;
    if (first >= range.end) return;
    if constexpr (kLevel == 0) {
      if (table[i].valid) visit(first, table[i]);
    } else if (table[i]) {
      visit_table<kLevel - 1>(*table[i], first, range, visit);
    }
  }
}

}  // namespace

Pte* PageTable::find(Vpn vpn) const {
  if (vpn >= kEnd) return nullptr;
  const auto& upper = root_[index(vpn, 3)];
  if (!upper) return nullptr;
  const auto& middle = (*upper)[index(vpn, 2)];
  if (!middle) return nullptr;
  const auto& leaf = (*middle)[index(vpn, 1)];
  return leaf ? &(*leaf)[index(vpn, 0)] : nullptr;
}

Pte& PageTable::entry(Vpn vpn) {
  auto& upper = table_at(root_[index(vpn, 3)], tables_);
  auto& middle = table_at(upper[index(vpn, 2)], tables_);
  return table_at(middle[index(vpn, 1)], tables_)[index(vpn, 0)];
}

void PageTable::for_each_valid(PageRange range, const Visitor& visit) const {
  visit_table<kLevels - 1>(root_, Vpn(0), range, visit);
}

}  // namespace faultline
