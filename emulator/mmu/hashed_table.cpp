#include "emulator/mmu/hashed_table.hpp"

#include <algorithm>
#include <utility>

#include "emulator/random.hpp"

namespace faultline {

HashedTable::HashedTable(u32 frames, std::pmr::memory_resource* table_memory,
                         std::pmr::memory_resource* alias_memory)
    : by_frame_(frames, table_memory), anchors_(frames, table_memory), aliases_(alias_memory) {}

HashedTable::Entry*& HashedTable::anchor(u32 asid, Vpn vpn) {
  return anchors_[Random(asid * PageTable::kEnd.value + vpn.value).below(anchors_.size())];
}

PageTable::Walk HashedTable::View::walk(Vpn vpn) const {
  u32 reads = 1;
  for (Entry* entry = whole_.anchor(asid(), vpn); entry != nullptr; entry = entry->next_in_chain) {
    ++reads;
    if (entry->vpn == vpn && entry->asid == asid()) return {&entry->pte, reads};
  }
  return {nullptr, reads};
}

Pte& HashedTable::View::insert(Vpn vpn, Pte pte) {
  Entry* entry = &whole_.by_frame_[pte.frame().value];
  if (entry->pte.valid) entry = whole_.aliases_.new_object<Entry>();
  entry->pte = pte;
  entry->vpn = vpn;
  entry->asid = asid();
  entry->next_in_chain = std::exchange(whole_.anchor(asid(), vpn), entry);
  own_.push_back(*entry);
  return entry->pte;
}

void HashedTable::View::erase(Pte& pte) {
  static_assert(offsetof(Entry, pte) == 0);
  auto& entry = reinterpret_cast<Entry&>(pte);
  Entry** link = &whole_.anchor(asid(), entry.vpn);
  while (*link != &entry) link = &(*link)->next_in_chain;
  *link = entry.next_in_chain;
  own_.erase(own_.iterator_to(entry));

  const bool alias = &entry != &whole_.by_frame_[pte.frame().value];
  pte = {};
  if (alias) whole_.aliases_.delete_object(&entry);
}

// Hashing loses the order of pages, so it tries either each page of the range or each entry, whichever are
// fewer.
void HashedTable::View::for_each_valid(PageRange range, const Visitor& visit) const {
  std::vector<Vpn> pages;
  if (range.size() <= own_.size()) {
    for (Vpn vpn = range.first; vpn < range.end; ++vpn) pages.push_back(vpn);
  } else {
    for (const Entry& entry : own_) {
      if (range.contains(entry.vpn)) pages.push_back(entry.vpn);
    }
    std::ranges::sort(pages);
  }
  for (const Vpn vpn : pages) {
    if (Pte* pte = find(vpn)) visit(vpn, *pte);
  }
}

}  // namespace faultline
