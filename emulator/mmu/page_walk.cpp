// How the MMU translates a page number: it tries the TLB, and failing that walks the page table.
#include <faultline/paging.hpp>

namespace faultline::paging {

// Follows the tree down to the entry for `vpn`, creating nothing. The entry is null if a table is missing.
Walk descend(const RadixTable& tree, Vpn vpn) {
  Table* table = &root_of(tree);
  for (unsigned level = kLevels - 1; level > 0; --level) {
    table = table->below[index_at(level, vpn)];
    if (table == nullptr) return {nullptr, kLevels - level};
  }
  return {&table->entries[index_at(0, vpn)], kLevels};
}

// Stores `pte` as the entry for `vpn`, adding the tables that are missing, and gives that entry.
Pte& insert_entry(RadixTable& tree, Vpn vpn, Pte pte) {
  Table* table = &root_of(tree);
  for (unsigned level = kLevels - 1; level > 0; --level) {
    Table*& below = table->below[index_at(level, vpn)];
    if (below == nullptr) below = new_table(tree, level - 1);
    table = below;
  }
  return table->entries[index_at(0, vpn)] = pte;
}

namespace {

// Reads the page table, and is charged for each read. Gives null unless an entry allows the access. Otherwise
// it sets the entry's reference bit, and for a write its dirty bit, and waits for any transfer of its frame.
Pte* walk(Mmu& mmu, Vpn vpn, Access access) {
  const auto [pte, reads] = walk_table(mmu, vpn);
  charge_for_reads(mmu, reads);
  if (pte == nullptr || !pte->allows(access)) return nullptr;
  pte->referenced = true;
  if (access == Access::Write) pte->dirty = true;
  wait_for_disk(mmu, pte->frame());
  return pte;
}

}  // namespace

// Gives a TLB entry that allows the access, or null for a page fault. It walks once if the TLB lacks the page
// or the right, or if the page table has a bit to set, and otherwise not at all. Each page that it adds to
// the TLB counts as a miss.
TlbEntry* look_up(Mmu& mmu, Vpn vpn, Access access) {
  TlbEntry* entry = find_in_tlb(mmu, vpn);
  // The first write to a page must reach the page table, to set the dirty bit.
  if (entry != nullptr && copy_in(*entry).allows(access) &&
      (access != Access::Write || copy_in(*entry).dirty))
    return entry;

  const Pte* pte = walk(mmu, vpn, access);
  if (pte == nullptr) return nullptr;
  if (entry != nullptr) {
    copy_in(*entry) = *pte;
    return entry;
  }
  count_miss(mmu);
  return &add_to_tlb(mmu, vpn, *pte);
}

}  // namespace faultline::paging
