// One x86-64 instruction on its way to becoming host code. Unicorn translates the ordinary integer
// instructions, and the translate_*() functions here do the rest.
#pragma once

#include <Zydis/Zydis.h>

#include "emulator/cpu/processor.hpp"
#include "emulator/x86/cpuid.hpp"
#include "emulator/x86/registers.hpp"

namespace faultline::x86 {

// What our instructions work on, beside the integer registers that Unicorn keeps.
struct State : ProcessorState, FloatState {
  // Scratch space, which means nothing between two instructions.
  std::array<Vector, 4> scratch;
  alignas(16) std::array<u8, Emitter::kWidestAccess> image{};

  Level level = Level::V2;
};

// Abandons the instruction, with the PC at its start. Only code that was called with kEffectsRaise may do
// this. No destructor runs.
[[noreturn]] void raise(State& state, Exception exception);

// The arithmetic bits of RFLAGS.
inline constexpr u64 kCarryFlag = 0x1;
inline constexpr u64 kParityFlag = 0x4;
inline constexpr u64 kAdjustFlag = 0x10;
inline constexpr u64 kZeroFlag = 0x40;
inline constexpr u64 kSignFlag = 0x80;
inline constexpr u64 kOverflowFlag = 0x800;

struct Translation {
  const Emitter& emit;
  State& state;
  VirtAddr pc;
  const ZydisDecodedInstruction& instruction;
  std::span<const ZydisDecodedOperand> operands;  // The visible ones, then the hidden.

  // A general register of any width, extended with zeros. Writing 32 bits clears the upper half.
  Value read(ZydisRegister name) const;
  void write(ZydisRegister name, Value value) const;
  // A general register, an immediate, or up to 8 bytes of memory.
  Value read(const ZydisDecodedOperand& operand) const;
  void write(const ZydisDecodedOperand& operand, Value value) const;
  // Where a memory operand is, with its segment's base. For a gather, `index` stands in for the vector
  // register, unscaled.
  Value address(const ZydisDecodedOperand& operand) const;
  Value address(const ZydisDecodedOperand& operand, Value index) const;

  // The six arithmetic flags, with every other bit 0. Neither may be used inside Emitter::when(), and either
  // comes after the instruction's last chance to fault or raise.
  Value flags() const;
  void set_flags(Value flags) const;

  // Generates code that raises an exception at this instruction. For a condition, use Emitter::when().
  void raise(Exception exception) const;
};

// Each returns false, having generated nothing, for an instruction that it does not know. That is refused by
// name, with SIGILL.
//
// The integer instructions that Unicorn lacks or gets wrong.
bool translate_integer(Translation& translation);
// Those that call the kernel, ask about the processor, do nothing, or need privilege.
bool translate_system(Translation& translation);
// The opcodes d8 to df, and fwait.
bool translate_x87(Translation& translation);
// Whatever names an MMX, xmm or ymm register, and emms, vzeroupper, vzeroall, (v)ldmxcsr, (v)stmxcsr, fxsave,
// fxrstor, xsave and xrstor. EVEX, XOP and 3DNow! encodings never come here.
bool translate_vector(Translation& translation);

}  // namespace faultline::x86
