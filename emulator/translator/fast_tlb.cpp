#include "emulator/translator/fast_tlb.hpp"

namespace faultline {

// An entry of zeros matches only the page at address 0, which no other entry could hold.
FastTlb::FastTlb() { table_[0].readable = table_[0].writable = kAbsent; }

void FastTlb::lend_data(VirtAddr address, const u8* host, bool writable, PageId page, Loan loan) {
  const u64 index = index_of(address);
  BridgeTlbEntry& entry = table_[index];
  entry.readable = address.value / kPieceSize * kPieceSize;
  entry.writable = writable ? entry.readable : kAbsent;
  entry.to_host = reinterpret_cast<uintptr_t>(host) - address.value;
  entry.page = page.value;
  if (!std::exchange(entry.listed, true)) listed_.push_back(&entry);
  loans_[index] = loans_[kFirstWrite + index] = loan;
}

void FastTlb::open_gate(CodePageId gate, Vpn vpn, Loan loan) {
  CodePageId& open = open_gates_.try_emplace(vpn, gate).first->second;
  close_gate(std::exchange(open, gate));
  gates_[gate] = Shared::kOpen;
  loans_[kFirstFetch + gate] = loan;
}

void FastTlb::withdraw_writes(PageId page) {
  std::erase_if(listed_, [&](BridgeTlbEntry* entry) {
    if (entry->page == page.value) entry->writable = kAbsent;
    entry->listed = entry->readable != kAbsent;
    return !entry->listed;
  });
}

void FastTlb::give_back(Tlb& tlb) {
  if (std::exchange(epoch_, tlb.epoch()) != tlb.epoch()) give_back_all();
  for (const PageRange range : tlb.recalled) {
    for (VirtAddr piece = start_of(range.first); piece < start_of(range.end); piece += kPieceSize) {
      BridgeTlbEntry& entry = table_[index_of(piece)];
      if (entry.readable == piece.value) entry.readable = entry.writable = kAbsent;
      const auto open = open_gates_.find(piece.page());
      if (open == open_gates_.end()) continue;
      close_gate(open->second);
      open_gates_.erase(open);
    }
  }
  tlb.recalled.clear();
}

void FastTlb::give_back_all() {
  for (BridgeTlbEntry* entry : listed_) *entry = {.readable = kAbsent, .writable = kAbsent};
  listed_.clear();
  for (const auto& [vpn, gate] : open_gates_) close_gate(gate);
  open_gates_.clear();
}

}  // namespace faultline
