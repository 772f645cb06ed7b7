// A machine with no kernel: each page is mapped, at its first use, to the frame of that number.
#pragma once

#include "emulator/cpu/use_log.hpp"
#include "emulator/machine.hpp"
#include "emulator/mmu/radix_table.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {

using Code = std::vector<u8>;
inline constexpr VirtAddr kStart{0x1000};
inline constexpr VirtAddr kData{0x8000};
inline constexpr VirtAddr kReadOnly{0x9000};
inline constexpr VirtAddr kStackTop{0x10000};

class BareMachine : Traps {
 public:
  struct Fault {
    Vpn vpn;
    Access access;
    VirtAddr pc;
  };

  explicit BareMachine(Observation observation = Observation::Misses, TlbConfig tlb = {},
                       Isa isa = Isa::X86_64)
      : machine({.frames = 16, .tlb = tlb, .isa = isa}, *this, observation) {
    for (u32 frame = 0; frame < 16; ++frame) machine.ram.tag(Frame(frame)).page = PageId(frame);
    machine.mmu.switch_to(&table_);
  }

  void put(VirtAddr address, const Code& code) {
    std::ranges::copy(code, machine.ram.bytes(Frame(0)).data() + address.value);
    machine.cpu.forget_code(PageId(kSmallestPage.page_of(address).value));
  }

  Registers run(u64 rcx = 0) {
    machine.cpu.set_registers({.rdi = kData.value, .rcx = rcx, .rsp = kStackTop.value, .rip = kStart.value});
    REQUIRE(machine.cpu.run().reason == Stop::Reason::SystemCall);
    return machine.cpu.registers();
  }

  Machine machine;
  std::vector<Fault> faults;
  std::vector<u32> frames_used;
  bool stops_at_interrupts = false;

 private:
  bool page_fault(Vpn vpn, Access access) override {
    if (vpn < kSmallestPage.page_of(kStart) || vpn >= kSmallestPage.page_of(kStackTop)) return false;
    if (vpn == kSmallestPage.page_of(kReadOnly) && access == Access::Write) return false;
    faults.push_back({vpn, access, machine.cpu.pc()});
    table_.insert(vpn, {.valid = 1,
                        .writable = vpn != kSmallestPage.page_of(kReadOnly),
                        .executable = 1,
                        .frame_number = vpn.value});
    return true;
  }
  void frame_busy(Nanoseconds) override {}
  bool timer_interrupt() override { return stops_at_interrupts; }
  void referenced(Frame frame, Access) override { frames_used.push_back(frame.value); }
  void referenced(UseLog& uses) override {
    for (const u32 number : uses.numbers()) frames_used.push_back(uses[number].frame.value);
  }
  std::optional<PageId> code_page(Vpn vpn) override { return PageId(vpn.value); }
  void copy_code(Vpn vpn, PageBytes destination) override {
    std::ranges::copy(machine.ram.bytes(Frame(vpn.value)), destination.begin());
  }

  RadixTable table_{1};
};

inline Code operator+(Code first, const Code& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace faultline::testing
