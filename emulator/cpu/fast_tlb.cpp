#include "emulator/cpu/fast_tlb.hpp"

namespace faultline {

FastTlb::FastTlb(Bridge* bridge, Shared& shared, PageSize page_size)
    : page_size_(page_size), table_(bridge_tlb(bridge), kBridgeTlbEntries), gates_(shared.gates) {
  for (BridgeTlbEntry& entry : table_) entry.readable = entry.writable = kAbsent;
}

void FastTlb::open_gate(CodePageId gate, Vpn vpn) {
  CodePageId& open = open_gates_.try_emplace(vpn, gate).first->second;
  close_gate(std::exchange(open, gate));
  gates_[gate] = Shared::kOpen;
}

void FastTlb::withdraw_writes(PageId page) {
  std::erase_if(listed_, [&](u32 index) {
    BridgeTlbEntry& entry = table_[index];
    if (entry.page == page.value) entry.writable = kAbsent;
    is_listed_[index] = entry.readable != kAbsent;
    return entry.readable == kAbsent;
  });
}

void FastTlb::invalidate(Tlb& tlb) {
  if (std::exchange(epoch_, tlb.epoch()) != tlb.epoch()) invalidate_all();
  for (const auto [pages, executable] : tlb.invalidations) {
    for (VirtAddr piece = page_size_.start_of(pages.first); piece < page_size_.start_of(pages.end);
         piece += kPieceSize) {
      // It may hold another piece by now. Looking would mean waiting for the host's memory.
      BridgeTlbEntry& entry = table_[index_of(piece)];
      entry.readable = entry.writable = kAbsent;
      const auto open = executable ? open_gates_.find(page_size_.page_of(piece)) : open_gates_.end();
      if (open == open_gates_.end()) continue;
      close_gate(open->second);
      open_gates_.erase(open);
    }
  }
  tlb.invalidations.clear();
}

void FastTlb::invalidate_all() {
  for (const u32 index : listed_) {
    table_[index].readable = table_[index].writable = kAbsent;
    is_listed_[index] = false;
  }
  listed_.clear();
  for (const auto& [vpn, gate] : open_gates_) close_gate(gate);
  open_gates_.clear();
}

}  // namespace faultline
