#include "emulator/tlb.hpp"

namespace faultline {

Tlb::Tlb(TlbConfig config, u64 seed) : config_(config), random_(seed), entries_(config.entries) {
  if (config_.ways == 0) config_.ways = config_.entries;
  sets_.resize(config_.entries / config_.ways);
  for (u32 i = 0; i < config_.entries; ++i) sets_[i / config_.ways].push_back(entries_[i]);
  by_key_.reserve(2 * config_.entries);
}

Tlb::Entry* Tlb::find(u32 asid, Vpn vpn) {
  const auto found = by_key_.find(key(asid, vpn));
  if (found == by_key_.end() || found->second->vpn != vpn) return nullptr;
  if (config_.replacement == TlbReplacement::Lru) move_to_back(*found->second);
  return found->second;
}

Tlb::Entry& Tlb::insert(u32 asid, Vpn vpn, Pte pte) {
  Entry& entry = choose_victim(vpn);
  if (entry.pte.valid) drop(entry);
  entry.asid = asid;
  entry.vpn = vpn;
  entry.pte = pte;
  by_key_.emplace(key(asid, vpn), &entry);
  move_to_back(entry);
  return entry;
}

void Tlb::invalidate(u32 asid, Vpn vpn) {
  const auto found = by_key_.find(key(asid, vpn));
  if (found == by_key_.end()) return;
  Entry& entry = *found->second;
  drop(entry);
  Set& set = sets_[set_number(vpn)];
  set.splice(set.begin(), set, set.iterator_to(entry));
}

void Tlb::flush() {
  for (const auto& [unused, entry] : by_key_) entry->pte = {};
  by_key_.clear();
  recall_loans();
}

void Tlb::for_each(const std::function<void(const Entry&)>& visit) const {
  for (const Entry& entry : entries_) {
    if (entry.pte.valid) visit(entry);
  }
}

Tlb::Entry& Tlb::choose_victim(Vpn vpn) {
  Entry& first = sets_[set_number(vpn)].front();
  if (!first.pte.valid || config_.replacement != TlbReplacement::Random) return first;
  return entries_[set_number(vpn) * config_.ways + random_.below(config_.ways)];
}

void Tlb::drop(Entry& entry) {
  by_key_.erase(key(entry.asid, entry.vpn));
  entry.pte = {};
  if (entry.lent_in_epoch == epoch_) recall_loans();
}

void Tlb::move_to_back(Entry& entry) {
  Set& set = sets_[set_number(entry.vpn)];
  set.splice(set.end(), set, set.iterator_to(entry));
}

}  // namespace faultline
