#include "emulator/mmu.hpp"

#include <stdexcept>

namespace faultline {

void Mmu::switch_to(PageTable* table) {
  if (table == table_) return;
  table_ = table;
  if (table != nullptr) numa.running_on = table->home_node;
  if (!tlb.config().asids) tlb.flush();
  tlb.recall_loans();
}

Tlb::Entry* Mmu::translate(Vpn vpn, Access access) {
  Tlb::Entry* entry = look_up(vpn, access);
  if (entry == nullptr) {
    if (!traps_.page_fault(vpn, access)) return nullptr;
    entry = look_up(vpn, access);
    if (entry == nullptr)
      throw std::logic_error("the kernel served a fault, yet the page table refuses the access");
  }
  if (reporting_) traps_.referenced(entry->frame(vpn), access);
  return entry;
}

// Finds the translation in the TLB, or loads it there. Gives null for a page fault.
Tlb::Entry* Mmu::look_up(Vpn vpn, Access access) {
  // TODO: Try tlb.find(table_->asid(), vpn). Its entry holds a copy of the Pte, and is
  // enough if that copy allows the access and has nothing new to tell the page table.
  // Otherwise walk(). If that succeeds, bring the old entry's copy up to date or,
  // if there was none, count one in misses_ and tlb.insert() the translation.
  throw std::logic_error("Mmu::look_up() is not written yet");
}

// Reads the page table and, if it allows the access, sets the entry's reference and dirty bits.
Pte* Mmu::walk(Vpn vpn, Access access) {
  // TODO: Ask table_->walk(vpn), and add walk_cost_ * reads / 4 to clock_.translating.
  // Give null unless there is an entry and it allows() the access. Set its bits.
  // The disk may still be filling the frame, so end with these lines:
  //
  //   const Nanoseconds ready_at = ram_.tag(pte->frame()).ready_at;
  //   if (ready_at > clock_.now()) traps_.frame_busy(ready_at);
  //   return pte;
  throw std::logic_error("Mmu::walk() is not written yet");
}

}  // namespace faultline
