#pragma once

#include "emulator/devices/clock.hpp"
#include "emulator/devices/numa.hpp"
#include "emulator/devices/ram.hpp"
#include "emulator/mmu/tlb.hpp"
#include "emulator/traps.hpp"

namespace faultline {

// Translates addresses: the TLB, then the page table, then the kernel.
class Mmu {
 public:
  Mmu(Clock& clock, Ram& ram, Traps& traps, const TableShape& shape, TlbConfig tlb_config,
      NumaConfig numa_config, Nanoseconds walk_cost, u64 seed)
      : tlb(tlb_config, seed, shape),
        numa(clock, numa_config, ram.frames()),
        clock_(clock),
        ram_(ram),
        traps_(traps),
        walk_cost_(walk_cost) {}

  // Makes `table` the one that is walked. Nothing may be translated while there is none.
  void switch_to(PageTable* table);
  PageTable* table() const { return table_; }

  // References a page. Gives a TLB entry that allows the access, or null if the kernel refused it.
  Tlb::Entry* translate(Vpn vpn, Access access, u64 offset = 0);
  // Where in its page the last access that faulted was.
  u32 fault_offset() const { return fault_offset_; }

  // Has every later translation reported to Traps::referenced().
  void report_references() { reporting_ = true; }
  u64 misses() const { return misses_; }

  // For page_walk.cpp.
  void count_miss() { ++misses_; }
  void charge_for_reads(u32 reads) { clock_.translating += walk_cost_ * reads / 4; }
  void wait_for_disk(Frame frame);

  Tlb tlb;
  Numa numa;
  const paging::WalkSteps* steps = &paging::kOwnWalkSteps;

 private:
  Clock& clock_;
  Ram& ram_;
  Traps& traps_;
  Nanoseconds walk_cost_;
  PageTable* table_ = nullptr;
  bool reporting_ = false;
  u64 misses_ = 0;
  u32 fault_offset_ = 0;
};

}  // namespace faultline
