#pragma once

#include <array>
#include <boost/intrusive/list.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <functional>
#include <vector>

#include "emulator/page_table.hpp"
#include "emulator/random.hpp"

namespace faultline {

enum class TlbReplacement : u8 { Fifo, Random, Lru };

struct TlbConfig {
  u32 entries = 1536;
  u32 ways = 0;  // Entries in each set; 0 is fully associative.
  TlbReplacement replacement = TlbReplacement::Fifo;
  bool asids = true;  // Without them, a switch of address space flushes the TLB.
};

// The modelled TLB.
//
// The CPU borrows the entries that it has looked up, and uses them without asking again. So the TLB notes
// which it has lent, and tells the CPU when one of those is dropped.
class Tlb {
 public:
  struct Entry
      : boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::normal_link>> {
    u32 asid = 0;
    Vpn vpn;  // Of a huge page, its first.
    Pte pte;  // A copy: it goes stale unless the kernel invalidates it.
    u64 lent_in_epoch = 0;

    Frame frame(Vpn page) const { return pte.frame() + (page - vpn); }
    u64 pages() const { return pte.huge ? kPagesPerHugePage : 1; }
  };

  Tlb(TlbConfig config, u64 seed);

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

  void lend(Entry& entry) const { entry.lent_in_epoch = epoch_; }
  // Starts a new epoch, in which nothing has been lent.
  void recall_loans() {
    ++epoch_;
    recalled.clear();
  }
  u64 epoch() const { return epoch_; }

  // The loans of this epoch that have been dropped. The CPU empties this.
  std::vector<PageRange> recalled;

 private:
  // Empty entries, then the others in the order in which they will be replaced.
  using Set = boost::intrusive::list<Entry, boost::intrusive::constant_time_size<false>>;

  static u64 key(u32 asid, Vpn vpn) { return u64{asid} * PageTable::kEnd.value + vpn.value; }
  u64 set_number(Vpn vpn, Pte pte) const;
  Entry* covering(u32 asid, Vpn vpn) const;
  Entry& choose_victim(u64 set);
  void drop(Entry& entry);

  TlbConfig config_;
  Random random_;
  std::vector<Entry> entries_;
  std::vector<Set> sets_;
  boost::unordered_flat_map<u64, Entry*> by_key_;
  std::array<Entry*, 256> recent_{};  // Guesses, by page number, that spare most lookups the hashing.
  u64 epoch_ = 1;
  u64 reach_ = 0;
  u64 peak_reach_ = 0;
};

}  // namespace faultline
