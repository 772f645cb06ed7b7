#pragma once

#include "emulator/cpu/cpu.hpp"
#include "emulator/x86/translation.hpp"

namespace faultline::x86 {

inline constexpr u64 kLongestInstruction = ZYDIS_MAX_INSTRUCTION_LENGTH;

// These read bridge_mode().
constexpr bool is_single_stepping(u32 mode) { return (mode & 1 << 8) != 0; }
constexpr bool checks_alignment(u32 mode) { return (mode & 1 << 18) != 0; }

// Decodes each instruction, and decides who translates it. Unicorn gets only those on a list, and whatever
// nobody claims is refused. So no instruction is run by accident.
class FrontEnd {
 public:
  FrontEnd();

  // Returns false if `code` ends before the instruction does. The rest is about the last one decoded.
  bool decode(std::span<const u8> code);
  u32 length() const { return length_; }
  // Whether it reads its memory operand and then writes it.
  bool rewrites_memory() const { return rewrites_memory_; }
  u32 most_memory_operands() const { return is_ours_ || rewrites_memory_ ? 1 : 2; }

  // Returns false, having generated nothing, to leave it to Unicorn.
  bool translate(const Emitter& emit, State& state, VirtAddr pc);

  // What an exception needs to know of it.
  std::optional<InstructionName> name(VirtAddr pc);
  bool reaches_through_stack_pointer(const Registers& registers);
  // How far a call or a return moves the stack pointer.
  i64 stack_movement() const;
  // If the instruction is a return, the stack pointer before it.
  std::optional<Value> returns_from(const Emitter& emit) const;

 private:
  std::span<const ZydisDecodedOperand> decode_operands(u8 count);

  ZydisDecoder decoder_{};
  ZydisDecoderContext context_{};
  ZydisDecodedInstruction instruction_{};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands_{};
  ZyanStatus status_ = ZYAN_STATUS_FAILED;
  u32 length_ = 0;
  bool is_ours_ = false;
  bool rewrites_memory_ = false;
};

// User addresses and the kernel's lie at the two ends of the address space. Nothing may use those between.
constexpr bool is_canonical(VirtAddr address) { return (address.value + (u64{1} << 47)) >> 48 == 0; }

}  // namespace faultline::x86
