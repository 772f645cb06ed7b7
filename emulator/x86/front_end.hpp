#pragma once

#include "emulator/x86/translation.hpp"

namespace faultline::x86 {

// Unicorn gets only the instructions on a list, and whatever nobody claims is refused. So no instruction is
// run by accident.
class FrontEnd final : public faultline::FrontEnd {
 public:
  explicit FrontEnd(State& state);

  bool decode(std::span<const u8> code) override;
  bool translate(const Emitter& emit, VirtAddr pc) override;
  std::optional<Value> returns_from(const Emitter& emit) const override;
  std::optional<InstructionName> name(VirtAddr pc) override;

  // What an exception needs to know of the instruction.
  bool reaches_through_stack_pointer(bool pointer_is_valid);
  // How far a call or a return moves the stack pointer.
  i64 stack_movement() const;

 private:
  std::span<const ZydisDecodedOperand> decode_operands(u8 count);

  State& state_;
  ZydisDecoder decoder_{};
  ZydisDecoderContext context_{};
  ZydisDecodedInstruction instruction_{};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands_{};
  ZyanStatus status_ = ZYAN_STATUS_FAILED;
  bool is_ours_ = false;
};

}  // namespace faultline::x86
