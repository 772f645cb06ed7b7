// Takes addresses through a TLB and a page table, which may start in any state.
#pragma once

#include <map>
#include <set>

#include "kernel/policy/simulation.hpp"

namespace faultline::replay {

struct PageEntry {
  u64 page = 0;
  std::optional<u64> frame;  // Nothing if the entry is not valid.
  bool referenced = false;
  bool dirty = false;
};

struct TranslatorSetup {
  static constexpr u32 kMostFrames = u32{1} << 31;

  u64 page_size = 256;
  std::vector<unsigned> level_bits;  // The width of each index, outermost first. Empty for one level.
  std::vector<PageEntry> table;      // Oldest first.
  std::vector<u64> free_frames;      // In the order that they are taken.
  u32 frames = 0;                    // Unused frames below this are free too, after those, lowest first.
  bool serves_faults = true;         // Otherwise a fault is reported and changes nothing.
  PolicyChoice policy = choose_policy("fifo");

  u32 tlb_entries = 0;
  u32 tlb_ways = 0;            // 0 is fully associative.
  std::vector<u64> tlb_pages;  // Oldest first.
  PolicyChoice tlb_policy = choose_policy("fifo");

  std::size_t levels() const { return std::max<std::size_t>(level_bits.size(), 1); }
  std::vector<u64> indexes_of(u64 page) const;
};

struct Translation {
  u64 address = 0;
  bool write = false;
  bool tlb_hit = false;
  u32 tables_read = 0;  // A walk stops early at a table that does not exist.
  bool fault = false;
  std::optional<u64> frame;  // Nothing if the fault was not served.
  std::optional<Eviction> eviction;
  std::optional<PageId> left_tlb;  // To make room.
};

class Translator {
 public:
  // Throws std::invalid_argument if the parts of the set-up contradict each other. `coming` is all the
  // references that will be translated, for a policy that needs the future.
  Translator(TranslatorSetup setup, std::span<const Reference> coming);

  // Translates the next of those references, which is to `address`.
  Translation translate(u64 address);

  const TranslatorSetup& setup() const { return setup_; }

  // The valid entries by page, and the invalid ones that were given or have been evicted.
  std::vector<PageEntry> table() const;
  // For each set, its pages by slot.
  std::map<u64, std::vector<u64>> tlb() const;
  // What is left of the set-up's list.
  std::vector<u64> free_frames() const;

 private:
  u32 tlb_ways() const { return setup_.tlb_ways != 0 ? setup_.tlb_ways : setup_.tlb_entries; }
  Simulation& tlb_set_of(PageId page);
  void load_table();
  void load_tlb();
  u32 walk(u64 page) const;
  void make_tables_for(u64 page);
  u64 frame_number(Frame slot);

  TranslatorSetup setup_;
  std::span<const Reference> coming_;
  std::vector<NextUse> next_;
  std::map<u64, NextUse> first_uses_;  // Of the table's pages.
  std::size_t position_ = 0;

  // The simulation fills its frames from 0, and frame_numbers_ says which real frame each stands for.
  std::optional<Simulation> memory_;
  std::vector<u64> frame_numbers_;
  std::set<u64> named_frames_;
  u64 next_unnamed_ = 0;
  std::map<u64, Simulation> tlb_sets_;
  std::set<u64> known_pages_;
  std::set<std::vector<u64>> inner_tables_;  // Each by the indexes that lead to it.
};

}  // namespace faultline::replay
