#pragma once

#include <bitset>
#include <boost/unordered/unordered_flat_map.hpp>

#include "emulator/cpu/shared.hpp"
#include "emulator/mmu/tlb.hpp"

namespace faultline {

// What translated code may use without asking: a table of data pages, and the open gates of code pages. Each
// is a copy of an entry in the modelled TLB, so the model sees every access that could change a bit or a
// count.
//
// The table holds pieces of 4 KiB, whatever the size of a page.
class FastTlb {
 public:
  static constexpr u64 kPieceSize = u64{1} << kBridgePageShift;

  static u32 index_of(VirtAddr address) { return address.value / kPieceSize % kBridgeTlbEntries; }

  // The numbers of a UseLog: one for reading each entry's piece, one for writing it, and one for each gate.
  static constexpr u32 kFirstWrite = kBridgeTlbEntries;
  static constexpr u32 kFirstFetch = 2 * kBridgeTlbEntries;
  static constexpr u32 kUseNumbers = kFirstFetch + kMostCodePages;

  FastTlb(Bridge* bridge, Shared& shared, PageSize page_size);

  // `host` is where `address` is in the host's memory.
  void insert(VirtAddr address, const u8* host, bool writable, PageId page) {
    const u32 index = index_of(address);
    BridgeTlbEntry& entry = table_[index];
    entry.readable = address.value / kPieceSize * kPieceSize;
    entry.writable = writable ? entry.readable : kAbsent;
    entry.to_host = reinterpret_cast<uintptr_t>(host) - address.value;
    entry.page = page.value;
    if (!is_listed_[index]) listed_.push_back(index);
    is_listed_[index] = true;
  }
  // Where `address` is in the host's memory, or null if it is not lent.
  const u8* lent(VirtAddr address) const {
    const BridgeTlbEntry& entry = table_[index_of(address)];
    const bool is_lent = entry.readable == address.value / kPieceSize * kPieceSize;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return is_lent ? reinterpret_cast<const u8*>(address.value + entry.to_host) : nullptr;
  }
  void open_gate(CodePageId gate, Vpn vpn);
  void close_gate(CodePageId gate) { gates_[gate] = Shared::kClosed; }
  bool is_open(CodePageId gate) const { return gates_[gate] == Shared::kOpen; }

  // Invalidates what the modelled TLB has dropped.
  void catch_up(Tlb& tlb) {
    if (epoch_ != tlb.epoch() || !tlb.invalidations.empty()) invalidate(tlb);
  }
  // Makes the next store to `page` ask, at whichever address.
  void withdraw_writes(PageId page);

 private:
  static constexpr u64 kAbsent = ~u64{0};

  void invalidate(Tlb& tlb);
  void invalidate_all();

  const PageSize page_size_;
  std::span<BridgeTlbEntry> table_;
  std::vector<u32> listed_;  // Every entry that is in use, and some that were.
  std::bitset<kBridgeTlbEntries> is_listed_;
  std::span<i32> gates_;
  boost::unordered_flat_map<Vpn, CodePageId> open_gates_;
  u64 epoch_ = 0;
};

}  // namespace faultline
