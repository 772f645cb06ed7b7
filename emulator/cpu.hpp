#pragma once

#include <memory>
#include <vector>

#include "emulator/mmu.hpp"
#include "emulator/x86/registers.hpp"

namespace faultline {

// Why the CPU stopped. After a system call or a breakpoint the PC is past the instruction; otherwise at it.
struct Stop {
  enum class Reason : u8 {
    Interrupt,
    SystemCall,
    RefusedAccess,
    InvalidInstruction,
    MissingAvx,
    DivideError,
    FloatingPointError,
    Breakpoint,
    GeneralProtection,
  };
  Reason reason = Reason::Interrupt;
  VirtAddr address;  // Of a refused access.
  Access access = Access::Read;
};

struct SystemCallRequest {
  u64 number;
  std::array<u64, 6> arguments;
};

// A thread's registers while it is off the CPU.
using CpuContext = std::vector<u64>;

// How much of the reference string the MMU sees.
enum class Observation : u8 {
  Misses,    // Enough to keep the bits and the TLB exact.
  Sampled,   // Also each page's first use after every 256 different pages.
  Complete,  // Every access. Far slower.
};

// An x86-64 processor in ring 3.
class Cpu {
 public:
  Cpu(Clock& clock, Ram& ram, Mmu& mmu, Traps& traps, Observation observation);
  ~Cpu();

  // Runs guest code. An exception that a trap throws comes out here.
  Stop run();

  // Interrupts at the first block boundary after this many more instructions, unless one is due sooner.
  void interrupt_within(u64 instructions);

  // The instruction that is running. With Observation::Complete, the first of its block.
  VirtAddr pc() const;
  Registers registers() const;
  void set_registers(const Registers& registers);
  FloatRegisters float_registers() const;
  void set_float_registers(const FloatRegisters& registers);
  SystemCallRequest system_call() const;
  void set_result(u64 value);

  void save(CpuContext& context) const;
  void restore(const CpuContext& context);
  // Clears every register, as for a new program.
  void reset(VirtAddr pc, VirtAddr stack);

  // The bytes of `page` changed, or are about to, so code translated from them is stale.
  void forget_code(PageId page);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace faultline
