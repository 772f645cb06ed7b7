#include "emulator/mmu/tlb.hpp"

#include <bit>
#include <utility>

namespace faultline {

Tlb::Tlb(TlbConfig config, u64 seed, const TableShape& shape)
    : config_(config), shape_(shape), random_(seed), entries_(config.entries) {
  if (config_.ways == 0) config_.ways = config_.entries;
  sets_.resize(config_.entries / config_.ways);
  for (u32 i = 0; i < config_.entries; ++i) sets_[i / config_.ways].push_back(entries_[i]);
  buckets_.resize(std::bit_ceil(std::max<u64>(1024, 4 * u64{config_.entries})));
}

Tlb::Entry* Tlb::find(u32 asid, Vpn vpn) {
  Entry* entry = covering(asid, vpn);
  if (entry != nullptr && config_.replacement == TlbReplacement::Lru) touch(*entry);
  return entry;
}

Tlb::Entry& Tlb::insert(u32 asid, Vpn vpn, Pte pte) {
  if (pte.huge) vpn = shape_.huge_page_of(vpn);
  Entry& entry = choose_victim(set_number(vpn, pte));
  if (entry.pte.valid) drop(entry);
  entry.asid = asid;
  entry.pages = pte.huge ? shape_.pages_per_huge_page() : 1;
  entry.vpn = vpn;
  entry.pte = pte;
  entry.next_in_bucket = std::exchange(bucket(asid, vpn), &entry);
  ++used_;
  touch(entry);
  peak_reach_ = std::max(peak_reach_, reach_ += entry.pages);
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
  invalidate_cached();
  for (Set& set : sets_) {
    for (auto entry = set.rbegin(); entry != set.rend() && entry->pte.valid; ++entry) drop(*entry);
  }
}

void Tlb::for_each(const std::function<void(const Entry&)>& visit) const {
  for (const Entry& entry : entries_) {
    if (entry.pte.valid) visit(entry);
  }
}

u64 Tlb::set_number(Vpn vpn, Pte pte) const {
  return sets_.size() == 1 ? 0 : (pte.huge ? vpn.value >> shape_.index_bits : vpn.value) % sets_.size();
}

Tlb::Entry*& Tlb::bucket(u32 asid, Vpn vpn) {
  constexpr u64 kGoldenRatio = 0x9e37'79b9'7f4a'7c15;
  return buckets_[((vpn.value + (u64{asid} << 20)) * kGoldenRatio >> 32) & (buckets_.size() - 1)];
}

Tlb::Entry* Tlb::starting_at(u32 asid, Vpn vpn) {
  Entry* entry = bucket(asid, vpn);
  while (entry != nullptr && (entry->vpn != vpn || entry->asid != asid)) entry = entry->next_in_bucket;
  return entry;
}

Tlb::Entry* Tlb::covering(u32 asid, Vpn vpn) {
  Entry* entry = starting_at(asid, vpn);
  const bool any_huge = reach_ > used_;
  if (entry != nullptr || !any_huge) return entry;
  entry = starting_at(asid, shape_.huge_page_of(vpn));
  return entry != nullptr && entry->pte.huge ? entry : nullptr;
}

Tlb::Entry& Tlb::choose_victim(u64 set) {
  Entry& first = sets_[set].front();
  if (!first.pte.valid || config_.replacement != TlbReplacement::Random) return first;
  return entries_[set * config_.ways + random_.below(config_.ways)];
}

void Tlb::drop(Entry& entry) {
  Entry** link = &bucket(entry.asid, entry.vpn);
  while (*link != &entry) link = &(*link)->next_in_bucket;
  *link = entry.next_in_bucket;
  --used_;
  reach_ -= entry.pages;
  if (std::exchange(entry.cached_in_epoch, 0) == epoch_)
    invalidations.push_back({{entry.vpn, entry.vpn + entry.pages}, entry.pte.executable != 0});
  entry.pte = {};
}

void Tlb::touch(Entry& entry) {
  Set& set = sets_[set_number(entry.vpn, entry.pte)];
  set.splice(set.end(), set, set.iterator_to(entry));
}

}  // namespace faultline
