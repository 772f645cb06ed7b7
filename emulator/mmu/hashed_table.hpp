// A hashed inverted page table: one table for the whole machine, whose size follows RAM and not the address
// spaces.
#pragma once

#include <boost/intrusive/list.hpp>
#include <memory_resource>
#include <vector>

#include "emulator/mmu/page_table.hpp"

namespace faultline {

// An entry for each frame, chained from the anchor that its address space and page hash to. A frame has room
// for one mapping, so a shared frame's others are allocated apart, and chained in the same way.
class HashedTable {
 public:
  HashedTable(u32 frames, std::pmr::memory_resource* table_memory, std::pmr::memory_resource* alias_memory);

  class View;

 private:
  struct Entry {
    Pte pte;
    Vpn vpn;
    u32 asid = 0;
    Entry* next_in_chain = nullptr;
    boost::intrusive::list_member_hook<> in_space;
  };

  Entry*& anchor(u32 asid, Vpn vpn);

  std::pmr::vector<Entry> by_frame_;
  std::pmr::vector<Entry*> anchors_;
  std::pmr::polymorphic_allocator<> aliases_;
};

// One address space's part of it.
class HashedTable::View final : public PageTable {
 public:
  View(u32 asid, HashedTable& whole) : PageTable(asid), whole_(whole) {}

  Walk walk(Vpn vpn) const override;
  Pte* find(Vpn vpn) const override { return walk(vpn).pte; }
  Pte& insert(Vpn vpn, Pte pte) override;
  void erase(Pte& pte) override;
  void for_each_valid(PageRange range, const Visitor& visit) const override;
  u64 bytes() const override { return own_.size() * sizeof(Entry); }

 private:
  HashedTable& whole_;
  boost::intrusive::list<Entry,
                         boost::intrusive::member_hook<Entry, decltype(Entry::in_space), &Entry::in_space>>
      own_;
};

}  // namespace faultline
