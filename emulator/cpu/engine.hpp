// Runs translated code, and stands between it and the MMU. Only the emulator may include this.
//
// Translated code comes back here only when it needs something that the fast TLB lacks: to enter a block
// (engine_blocks.cpp), or to load or store (engine_accesses.cpp). A page fault is served on the spot, so that
// an instruction advances however few frames there are. Only a signal abandons one.
#pragma once

#include <exception>

#include "emulator/cpu/translator.hpp"
#include "emulator/cpu/use_log.hpp"

namespace faultline {

// An instruction set's two halves: Unicorn's, and ours.
struct Guest {
  BridgeOpener* open_bridge;
  MakeProcessor* make_processor;
};
// Throws unless is_built(isa).
Guest guest_for(Isa isa);

class Engine final : Surroundings {
 public:
  Engine(Clock& clock, Ram& ram, Mmu& mmu, Traps& traps, Observation observation, Guest guest);

  Stop run();
  void interrupt_within(u64 instructions);
  void forget_code(PageId page);
  VirtAddr pc();
  std::optional<InstructionName> instruction();
  Processor& processor() { return *processor_; }
  EngineCounts counts() const;
  void catch_up();
  u64& awaited_return() { return shared_.awaited_return; }
  const u8* lent(VirtAddr address) const { return fast_tlb_.lent(address); }
  void tell_probe(Probe& probe, u32 tag) noexcept;

  // What the bridge calls.
  Translator& translator() { return translator_; }
  u64 load(VirtAddr address, BridgeAccess access, uintptr_t caller);
  void store(VirtAddr address, BridgeAccess access, u64 value, uintptr_t caller);

 private:
  // With Observation::Complete the log is read this often, so that it stays in the host's cache.
  static constexpr u64 kMostLoggedInstructions = 4096;
  static constexpr u64 kMostUsesOfAnInstruction = 64;
  // Twice the longest loop for which RISC-V promises that an exclusive store will succeed.
  static constexpr u64 kMostReservedInstructions = 32;

  // The clock is exact only after this. Until refuel(), the kernel may move the next interrupt.
  void update_clock() {
    clock_.instructions +=
        static_cast<u64>((fuel_given_ >> Shared::kFuelShift) - (shared_.fuel >> Shared::kFuelShift));
    clock_.data_accesses += shared_.fuel & ((1 << Shared::kFuelShift) - 1);
    shared_.fuel = fuel_given_;
  }
  // The fuel is negative once the interrupt is due.
  void refuel() {
    const u64 left = code_changed_ ? 0 : interrupt_at_ - std::min(interrupt_at_, clock_.instructions);
    shared_.fuel = fuel_given_ =
        (static_cast<i64>(std::min(left, most_fuel_)) - 1) * (i64{1} << Shared::kFuelShift);
  }

  bool take_interrupt();
  BlockId enter_block();
  const u8* reference_code(VirtAddr address, CodePageId& page);
  bool is_current(BlockId id);
  void link(BlockId block);
  void leave();
  void refuse_jump();
  FrontEnd& decode_at(VirtAddr pc);

  template <class Body>
  u64 serve_miss(VirtAddr address, BridgeAccess access, uintptr_t caller, const Body& body);
  u64 bytes_in_first_page(VirtAddr address, u64 bytes) const;
  u8* reach(VirtAddr tagged, u64 bytes, bool writes);
  void read_across(VirtAddr address, u64 bytes, bool writes);
  void write_across(VirtAddr address, const u8* source, u64 bytes);
  bool store_to_code(VirtAddr address, u64 bytes, PageId page);
  void report_uses();
  [[noreturn]] void abandon(const BlockCache::Place& place);
  void uncount_from(const BlockCache::Place& place);
  void raise(u8 exception);

  u64 cycles() override;
  u64 instructions() override;
  [[noreturn]] void abandon(u8 exception) override;

  Clock& clock_;
  Ram& ram_;
  Mmu& mmu_;
  Traps& traps_;
  const PageSize page_size_;
  const bool logs_;
  const u64 most_fuel_;

  std::unique_ptr<Bridge, decltype(bridge_close)> bridge_;
  Shared& shared_;
  FastTlb fast_tlb_{bridge_.get(), shared_, page_size_};
  const std::unique_ptr<Processor> processor_;
  ProcessorState& state_ = processor_->state();
  const Processor::Addressing addressing_ = processor_->addressing;
  BlockCache blocks_{bridge_.get(), shared_, fast_tlb_, page_size_};
  Translator translator_{bridge_.get(), *processor_, shared_, blocks_, traps_, page_size_, logs_};

  i64 fuel_given_ = 0;
  u64 interrupt_at_ = 0;
  u64 reserved_until_ = kNever;  // How long an interrupt that is due will wait for an exclusive store.
  BridgeExit exit_{};
  std::optional<Stop> stop_;
  std::exception_ptr failure_;  // It cannot be thrown through translated code.
  uintptr_t caller_ = 0;        // Where translated code is waiting for an access, if it is.
  bool code_changed_ = false;   // Since the engine last entered a block.
  bool stepping_ = false;  // The next instruction changes those after it, so it runs as a block of its own.
  std::optional<std::pair<VirtAddr, BridgeAccess>> refused_address_;
  u64 entries_ = 0;

  UseLog uses_{(kMostLoggedInstructions + Translator::kHeaviestBlock) * kMostUsesOfAnInstruction,
               FastTlb::kUseNumbers};
  alignas(16) std::array<u8, Emitter::kWidestAccess> crossing_{};  // A wide operand that lies on two pages.
};

}  // namespace faultline
