#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "emulator/host_memory.hpp"
#include "emulator/tlb.hpp"
#include "emulator/translator/shared.hpp"

namespace faultline {

// What translated code may use without asking: a table of data pages, and the open gates of code pages. Each
// is on loan from the modelled TLB, so the model sees every access that could change a bit or a count.
//
// The table holds pieces of 4 KiB, whatever the size of a page.
class FastTlb {
 public:
  static constexpr u64 kPieceSize = u64{1} << kBridgePageShift;

  struct Loan {
    Tlb::Entry* entry;
    Frame frame;
  };

  // Translated code logs a use as a number: that of a readable piece, a writable one, or a gate.
  static constexpr u32 kFirstWrite = kBridgeTlbEntries;
  static constexpr u32 kFirstFetch = 2 * kBridgeTlbEntries;
  static Access access_of(u32 use) {
    return use >= kFirstFetch ? Access::Fetch : use >= kFirstWrite ? Access::Write : Access::Read;
  }
  const Loan& loan_of(u32 use) const { return loans_[use]; }

  FastTlb();
  BridgeTlbEntry* table() const { return table_; }
  void use_gates(std::span<i32> gates) { gates_ = gates; }

  // `host` is where `address` is in the host's memory.
  void lend_data(VirtAddr address, const u8* host, bool writable, PageId page, Loan loan);
  void open_gate(CodePageId gate, Vpn vpn, Loan loan);
  void close_gate(CodePageId gate) { gates_[gate] = Shared::kClosed; }
  bool is_open(CodePageId gate) const { return gates_[gate] == Shared::kOpen; }

  // Gives back what the modelled TLB has dropped.
  void catch_up(Tlb& tlb) {
    if (epoch_ != tlb.epoch() || !tlb.recalled.empty()) give_back(tlb);
  }
  // Makes the next store to `page` ask, at whichever address.
  void withdraw_writes(PageId page);

 private:
  static constexpr u64 kAbsent = ~u64{0};
  static u64 index_of(VirtAddr address) { return address.value / kPieceSize % kBridgeTlbEntries; }

  void give_back(Tlb& tlb);
  void give_back_all();

  HostMemory table_memory_{pages_for(kBridgeTlbEntries * sizeof(BridgeTlbEntry)), "cannot reserve a TLB"};
  HostMemory loan_memory_{pages_for((kFirstFetch + kMostCodePages) * sizeof(Loan)), "cannot reserve a TLB"};
  BridgeTlbEntry* const table_ = reinterpret_cast<BridgeTlbEntry*>(table_memory_.data());
  Loan* const loans_ = reinterpret_cast<Loan*>(loan_memory_.data());
  std::vector<BridgeTlbEntry*> listed_;  // Every entry that is in use, and some that were.
  std::span<i32> gates_;
  boost::unordered_flat_map<Vpn, CodePageId> open_gates_;
  u64 epoch_ = 0;
};

}  // namespace faultline
