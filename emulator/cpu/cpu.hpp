#pragma once

#include <memory>
#include <string>
#include <variant>

#include "emulator/aarch64/registers.hpp"
#include "emulator/cpu/probe.hpp"
#include "emulator/isa.hpp"
#include "emulator/mmu/mmu.hpp"
#include "emulator/riscv64/registers.hpp"
#include "emulator/x86/cpuid.hpp"
#include "emulator/x86/registers.hpp"

namespace faultline {

// Why the CPU stopped. After a system call, a step or x86's breakpoint the PC is past the instruction;
// otherwise at it.
struct Stop {
  enum class Reason : u8 { Interrupt, SystemCall, RefusedAccess, SingleStep, Exception };
  Reason reason = Reason::Interrupt;
  VirtAddr address;  // Of a refused or misaligned access.
  Access access = Access::Read;
  u8 exception = 0;  // An x86::Exception, or the like.
  u32 error_code = 0;
};

// An instruction, as a message names it.
struct InstructionName {
  std::string text;       // Such as "vaddps zmm0, zmm1, zmm2".
  std::string extension;  // Such as "AVX512F".
};

struct SystemCallRequest {
  u64 number;
  std::array<u64, 6> arguments;
};

// A thread's registers while it is off the CPU.
struct CpuContext {
  std::variant<x86::Context, aarch64::Registers, riscv64::Registers> registers;
  u64 awaited_return = 0;
};

// How much of the reference string the MMU sees.
enum class Observation : u8 {
  Misses,    // Enough to keep the bits and the TLB exact.
  Sampled,   // Also each page's first use after every 256 different pages.
  Complete,  // Every access.
};

// How well the engine is doing. Unlike the guest's figures, these may depend on the host.
struct EngineCounts {
  u64 entries = 0;  // Into translated code.
  u64 code_bytes = 0;
};

class Engine;

// A processor in user mode.
class Cpu {
 public:
  // Throws unless is_built(isa). Only x86-64 has levels.
  Cpu(Clock& clock, Ram& ram, Mmu& mmu, Traps& traps, Observation observation, Isa isa, x86::Level level);
  ~Cpu();

  Isa isa() const { return isa_; }

  // Runs guest code. An exception that a trap throws comes out here.
  Stop run();

  // Interrupts at the first block boundary after this many more instructions, unless one is due sooner.
  void interrupt_within(u64 instructions);

  // The instruction that is running.
  VirtAddr pc() const;
  // Nothing if its bytes are undefined on every processor.
  std::optional<InstructionName> instruction() const;
  SystemCallRequest system_call() const;
  void set_result(u64 value);

  void save(CpuContext& context) const;
  void restore(const CpuContext& context);
  // Clears every register, as for a new program.
  void reset(VirtAddr pc, VirtAddr stack);

  // For x86-64 alone.
  x86::Level level() const;
  Registers registers() const;
  void set_registers(const Registers& registers);
  x86::FloatState& float_state();

  // The bytes of `page` changed, or are about to, so code translated from them is stale.
  void forget_code(PageId page);
  EngineCounts counts() const;

  // Before any code has run. `probe` must outlive the run.
  void add_probe(Probe& probe);
  // The rest is for a probe, while it is being told.
  CallRegisters call_registers() const;
  // The eight bytes at `address`, if they are at hand. They nearly always are for the top of the stack.
  std::optional<u64> peek_at_hand(VirtAddr address) const;
  // Tells the probes when this thread is about to return with this stack pointer. 0 is for none.
  void await_return(u64 sp);
  // Brings the clock and the reference string up to the end of the running block.
  void catch_up();

 private:
  const Isa isa_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace faultline
