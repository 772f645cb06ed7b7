#pragma once

#include <boost/intrusive/list.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <functional>
#include <vector>

#include "emulator/mmu/page_table.hpp"
#include "emulator/mmu/table_shape.hpp"
#include "emulator/random.hpp"

namespace faultline {

enum class TlbReplacement : u8 { Fifo, Random, Lru };

struct TlbConfig {
  u32 entries = 1536;
  u32 ways = 0;  // Entries in each set; 0 is fully associative.
  TlbReplacement replacement = TlbReplacement::Fifo;
  bool asids = true;  // Without them, a switch of address space flushes the TLB.
};

struct TlbEntry
    : boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::normal_link>> {
  u32 asid = 0;
  u32 pages = 1;
  Vpn vpn;  // Of a huge page, its first.
  Pte pte;  // A copy: it goes stale unless the kernel invalidates it.
  u64 cached_in_epoch = 0;
  TlbEntry* next_in_bucket = nullptr;

  Frame frame(Vpn page) const { return pte.frame() + (page - vpn); }
};

// The modelled TLB.
//
// The CPU caches the entries that it has looked up, and uses them without asking again. So the TLB notes
// which it has cached, and tells the CPU when one of those is dropped.
class Tlb {
 public:
  using Entry = TlbEntry;

  Tlb(TlbConfig config, u64 seed, const TableShape& shape = TableShape());

  const TlbConfig& config() const { return config_; }
  Entry* find(u32 asid, Vpn vpn);
  // Adds a translation that is not there, in place of another if its set is full.
  Entry& insert(u32 asid, Vpn vpn, Pte pte);
  // Makes an entry the last of its set to be replaced.
  void touch(Entry& entry);
  void invalidate(u32 asid, Vpn vpn);
  void flush();
  void for_each(const std::function<void(const Entry&)>& visit) const;

  // The most pages that its entries have covered at once.
  u64 peak_reach() const { return peak_reach_; }

  void note_cached(Entry& entry) const { entry.cached_in_epoch = epoch_; }
  // Starts a new epoch, in which the CPU has cached nothing.
  void invalidate_cached() {
    ++epoch_;
    invalidations.clear();
  }
  u64 epoch() const { return epoch_; }

  // The cached entries that have been dropped in this epoch. The CPU empties this.
  struct Invalidation {
    PageRange pages;
    bool executable;
  };
  std::vector<Invalidation> invalidations;

 private:
  // Empty entries, then the others in the order in which they will be replaced.
  using Set = boost::intrusive::list<Entry, boost::intrusive::constant_time_size<false>>;

  Entry*& bucket(u32 asid, Vpn vpn);
  Entry* starting_at(u32 asid, Vpn vpn);
  u64 set_number(Vpn vpn, Pte pte) const;
  Entry* covering(u32 asid, Vpn vpn);
  Entry& choose_victim(u64 set);
  void drop(Entry& entry);

  TlbConfig config_;
  TableShape shape_;
  Random random_;
  std::vector<Entry> entries_;
  std::vector<Set> sets_;
  std::vector<Entry*> buckets_;  // A hash table of the entries in use, with chains.
  u64 used_ = 0;
  u64 epoch_ = 1;
  u64 reach_ = 0;
  u64 peak_reach_ = 0;
};

}  // namespace faultline
