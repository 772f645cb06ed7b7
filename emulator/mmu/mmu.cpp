#include "emulator/mmu/mmu.hpp"

#include <stdexcept>

namespace faultline {

void Mmu::switch_to(PageTable* table) {
  if (table == table_) return;
  table_ = table;
  if (table != nullptr) numa.running_on = table->home_node;
  if (!tlb.config().asids) tlb.flush();
  tlb.invalidate_cached();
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
  Tlb::Entry* entry = tlb.find(table_->asid(), vpn);
  // The first write to a page must reach the page table, to set the dirty bit.
  if (entry != nullptr && entry->pte.allows(access) && (access != Access::Write || entry->pte.dirty))
    return entry;

  const Pte* pte = walk(vpn, access);
  if (pte == nullptr) return nullptr;
  if (entry != nullptr) {
    entry->pte = *pte;
    return entry;
  }
  ++misses_;
  return &tlb.insert(table_->asid(), vpn, *pte);
}

// Reads the page table and, if it allows the access, sets the entry's reference and dirty bits.
Pte* Mmu::walk(Vpn vpn, Access access) {
  const auto [pte, reads] = table_->walk(vpn);
  clock_.translating += walk_cost_ * reads / 4;
  if (pte == nullptr || !pte->allows(access)) return nullptr;
  pte->referenced = true;
  if (access == Access::Write) pte->dirty = true;

  const Nanoseconds ready_at = ram_.tag(pte->frame()).ready_at;
  if (ready_at > clock_.now()) traps_.frame_busy(ready_at);
  return pte;
}

}  // namespace faultline
