#include "emulator/mmu/mmu.hpp"

#include <stdexcept>

#include "emulator/mmu/walk_steps.hpp"

namespace faultline {

void Mmu::switch_to(PageTable* table) {
  if (table == table_) return;
  table_ = table;
  if (table != nullptr) numa.running_on = table->home_node;
  if (!tlb.config().asids) tlb.flush();
  tlb.invalidate_cached();
}

Tlb::Entry* Mmu::translate(Vpn vpn, Access access, u64 offset) {
  Tlb::Entry* entry = steps->look_up(*this, vpn, access);
  if (entry == nullptr) {
    fault_offset_ = static_cast<u32>(offset);
    if (!traps_.page_fault(vpn, access)) return nullptr;
    entry = steps->look_up(*this, vpn, access);
    if (entry == nullptr)
      throw std::logic_error("the kernel served a fault, yet the page table refuses the access");
  }
  if (reporting_) traps_.referenced(entry->frame(vpn), access);
  return entry;
}

void Mmu::wait_for_disk(Frame frame) {
  const Nanoseconds ready_at = ram_.tag(frame).ready_at;
  if (ready_at > clock_.now()) traps_.frame_busy(ready_at);
}

namespace paging {

const WalkSteps kOwnWalkSteps;

Walk walk_table(Mmu& mmu, Vpn vpn) {
  const auto [pte, reads] = mmu.table()->walk(vpn);
  return {pte, reads};
}

void charge_for_reads(Mmu& mmu, u32 reads) { mmu.charge_for_reads(reads); }
void wait_for_disk(Mmu& mmu, Frame frame) { mmu.wait_for_disk(frame); }
TlbEntry* find_in_tlb(Mmu& mmu, Vpn vpn) { return mmu.tlb.find(mmu.table()->asid(), vpn); }
TlbEntry& add_to_tlb(Mmu& mmu, Vpn vpn, Pte pte) { return mmu.tlb.insert(mmu.table()->asid(), vpn, pte); }
Pte& copy_in(TlbEntry& entry) { return entry.pte; }
void count_miss(Mmu& mmu) { mmu.count_miss(); }

}  // namespace paging
}  // namespace faultline
