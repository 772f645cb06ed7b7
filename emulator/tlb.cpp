#include "emulator/tlb.hpp"

#include <utility>

namespace faultline {

Tlb::Tlb(TlbConfig config, u64 seed) : config_(config), random_(seed), entries_(config.entries) {
  if (config_.ways == 0) config_.ways = config_.entries;
  sets_.resize(config_.entries / config_.ways);
  for (u32 i = 0; i < config_.entries; ++i) sets_[i / config_.ways].push_back(entries_[i]);
  by_key_.reserve(2 * config_.entries);
}

Tlb::Entry* Tlb::find(u32 asid, Vpn vpn) {
  Entry*& entry = recent_[vpn.value % recent_.size()];
  if (entry == nullptr || entry->vpn != vpn || entry->asid != asid || !entry->pte.valid)
    entry = covering(asid, vpn);
  if (entry != nullptr && config_.replacement == TlbReplacement::Lru) touch(*entry);
  return entry;
}

Tlb::Entry& Tlb::insert(u32 asid, Vpn vpn, Pte pte) {
  if (pte.huge) vpn = huge_page_of(vpn);
  Entry& entry = choose_victim(set_number(vpn, pte));
  if (entry.pte.valid) drop(entry);
  entry.asid = asid;
  entry.vpn = vpn;
  entry.pte = pte;
  by_key_.emplace(key(asid, vpn), &entry);
  touch(entry);
  peak_reach_ = std::max(peak_reach_, reach_ += entry.pages());
  return entry;
}

void Tlb::invalidate(u32 asid, Vpn vpn) {
  Entry* entry = covering(asid, vpn);
  if (entry == nullptr) return;
  Set& set = sets_[set_number(entry->vpn, entry->pte)];
  drop(*entry);
  set.splice(set.begin(), set, set.iterator_to(*entry));
}

void Tlb::flush() {
  for (const auto& [unused, entry] : by_key_) entry->pte = {};
  by_key_.clear();
  reach_ = 0;
  recall_loans();
}

void Tlb::for_each(const std::function<void(const Entry&)>& visit) const {
  for (const Entry& entry : entries_) {
    if (entry.pte.valid) visit(entry);
  }
}

u64 Tlb::set_number(Vpn vpn, Pte pte) const {
  return sets_.size() == 1 ? 0 : (pte.huge ? vpn.value / kPagesPerHugePage : vpn.value) % sets_.size();
}

Tlb::Entry* Tlb::covering(u32 asid, Vpn vpn) const {
  auto found = by_key_.find(key(asid, vpn));
  const bool any_huge = reach_ > by_key_.size();
  if (found == by_key_.end() && any_huge) found = by_key_.find(key(asid, huge_page_of(vpn)));
  return found != by_key_.end() && vpn - found->second->vpn < found->second->pages() ? found->second
                                                                                     : nullptr;
}

Tlb::Entry& Tlb::choose_victim(u64 set) {
  Entry& first = sets_[set].front();
  if (!first.pte.valid || config_.replacement != TlbReplacement::Random) return first;
  return entries_[set * config_.ways + random_.below(config_.ways)];
}

void Tlb::drop(Entry& entry) {
  by_key_.erase(key(entry.asid, entry.vpn));
  reach_ -= entry.pages();
  if (std::exchange(entry.lent_in_epoch, 0) == epoch_)
    recalled.push_back({entry.vpn, entry.vpn + entry.pages()});
  entry.pte = {};
}

void Tlb::touch(Entry& entry) {
  Set& set = sets_[set_number(entry.vpn, entry.pte)];
  set.splice(set.end(), set, set.iterator_to(entry));
}

}  // namespace faultline
