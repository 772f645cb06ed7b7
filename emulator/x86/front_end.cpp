#include "emulator/x86/front_end.hpp"

#include <algorithm>

namespace faultline::x86 {
namespace {

// The instructions that Unicorn translates rightly, apart from the kinds that is_unicorns() names.
constexpr auto kUnicorns = [] {
  std::array<bool, ZYDIS_MNEMONIC_MAX_VALUE + 1> listed{};
  // clang-format off
  for (const ZydisMnemonic mnemonic : {
      ZYDIS_MNEMONIC_ADC, ZYDIS_MNEMONIC_ADD, ZYDIS_MNEMONIC_AND, ZYDIS_MNEMONIC_BSWAP, ZYDIS_MNEMONIC_BT,
      ZYDIS_MNEMONIC_BTC, ZYDIS_MNEMONIC_BTR, ZYDIS_MNEMONIC_BTS, ZYDIS_MNEMONIC_CBW, ZYDIS_MNEMONIC_CDQ,
      ZYDIS_MNEMONIC_CDQE, ZYDIS_MNEMONIC_CLC, ZYDIS_MNEMONIC_CLD, ZYDIS_MNEMONIC_CMC, ZYDIS_MNEMONIC_CMP,
      ZYDIS_MNEMONIC_CQO, ZYDIS_MNEMONIC_CWD, ZYDIS_MNEMONIC_CWDE, ZYDIS_MNEMONIC_DEC,
      ZYDIS_MNEMONIC_IMUL, ZYDIS_MNEMONIC_INC, ZYDIS_MNEMONIC_LAHF, ZYDIS_MNEMONIC_LEA, ZYDIS_MNEMONIC_LEAVE,
      ZYDIS_MNEMONIC_MOV, ZYDIS_MNEMONIC_MOVSX, ZYDIS_MNEMONIC_MOVSXD, ZYDIS_MNEMONIC_MOVZX, ZYDIS_MNEMONIC_MUL,
      ZYDIS_MNEMONIC_NEG, ZYDIS_MNEMONIC_NOT, ZYDIS_MNEMONIC_OR, ZYDIS_MNEMONIC_POP, ZYDIS_MNEMONIC_POPF,
      ZYDIS_MNEMONIC_POPFQ, ZYDIS_MNEMONIC_PUSH, ZYDIS_MNEMONIC_PUSHF, ZYDIS_MNEMONIC_PUSHFQ, ZYDIS_MNEMONIC_RCL,
      ZYDIS_MNEMONIC_RCR, ZYDIS_MNEMONIC_ROL, ZYDIS_MNEMONIC_ROR, ZYDIS_MNEMONIC_SAHF, ZYDIS_MNEMONIC_SAR,
      ZYDIS_MNEMONIC_SBB, ZYDIS_MNEMONIC_SHL, ZYDIS_MNEMONIC_SHLD, ZYDIS_MNEMONIC_SHR, ZYDIS_MNEMONIC_SHRD,
      ZYDIS_MNEMONIC_STC, ZYDIS_MNEMONIC_STD, ZYDIS_MNEMONIC_SUB, ZYDIS_MNEMONIC_TEST, ZYDIS_MNEMONIC_XADD,
      ZYDIS_MNEMONIC_XCHG, ZYDIS_MNEMONIC_XLAT, ZYDIS_MNEMONIC_XOR})
    listed[mnemonic] = true;
  // clang-format on
  return listed;
}();

// Loads a segment register, or names a control or debug register.
bool moves_special_register(const ZydisDecodedInstruction& instruction) {
  const u8 opcode = instruction.opcode;
  if (instruction.opcode_map == ZYDIS_OPCODE_MAP_DEFAULT) return opcode == 0x8e;
  return (opcode >= 0x20 && opcode <= 0x23) || opcode == 0xa1 || opcode == 0xa9;
}

bool is_unicorns(const ZydisDecodedInstruction& instruction) {
  if (instruction.encoding != ZYDIS_INSTRUCTION_ENCODING_LEGACY) return false;
  switch (instruction.meta.category) {
    case ZYDIS_CATEGORY_CMOV:
    case ZYDIS_CATEGORY_SETCC:
    case ZYDIS_CATEGORY_STRINGOP:
      return true;
    case ZYDIS_CATEGORY_CALL:
    case ZYDIS_CATEGORY_COND_BR:
    case ZYDIS_CATEGORY_RET:
    case ZYDIS_CATEGORY_UNCOND_BR: {
      // AMD and Intel disagree on what a 16-bit branch does.
      const auto prefixes = std::span(instruction.raw.prefixes, instruction.raw.prefix_count);
      const bool is_16_bit =
          instruction.raw.rex.W == 0 &&
          std::ranges::any_of(prefixes, [](const auto& prefix) { return prefix.value == 0x66; });
      const ZydisBranchType type = instruction.meta.branch_type;
      return (type == ZYDIS_BRANCH_TYPE_SHORT || type == ZYDIS_BRANCH_TYPE_NEAR) && !is_16_bit &&
             instruction.meta.isa_set != ZYDIS_ISA_SET_RTM;
    }
    default:
      // With REX.B, AMD takes the bytes of pause as an exchange with r8.
      if (instruction.mnemonic == ZYDIS_MNEMONIC_PAUSE) return instruction.raw.rex.B != 0;
      return kUnicorns[instruction.mnemonic] && !moves_special_register(instruction);
  }
}

// Zydis also knows the instructions of Knights Corner, and takes a prefetch of a register for a no-op.
bool is_undefined(const ZydisDecodedInstruction& instruction) {
  const ZydisISAExt extension = instruction.meta.isa_ext;
  return extension == ZYDIS_ISA_EXT_KNC || extension == ZYDIS_ISA_EXT_KNCE ||
         extension == ZYDIS_ISA_EXT_KNCV ||
         (instruction.mnemonic == ZYDIS_MNEMONIC_NOP && instruction.opcode == 0x0d &&
          instruction.raw.modrm.mod == 3);
}

// A SIB byte can say that an address has no base. With 32-bit addresses and REX.B, Zydis 4.0 takes r13d for
// one.
void mend_address(const ZydisDecodedInstruction& instruction, ZydisDecodedOperand& operand) {
  if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY || operand.mem.base != ZYDIS_REGISTER_R13D ||
      instruction.raw.modrm.mod != 0)
    return;
  operand.mem.base = ZYDIS_REGISTER_NONE;
  operand.mem.disp = {ZYAN_TRUE, instruction.raw.disp.value};
}

bool is_x87(const ZydisDecodedInstruction& instruction) {
  return instruction.opcode_map == ZYDIS_OPCODE_MAP_DEFAULT &&
         (instruction.opcode >> 3 == 0xd8 >> 3 || instruction.mnemonic == ZYDIS_MNEMONIC_FWAIT);
}

bool translate_ours(Translation& translation) {
  const ZydisInstructionEncoding encoding = translation.instruction.encoding;
  if (encoding != ZYDIS_INSTRUCTION_ENCODING_LEGACY && encoding != ZYDIS_INSTRUCTION_ENCODING_VEX)
    return false;
  if (is_x87(translation.instruction)) return translate_x87(translation);
  return translate_system(translation) || translate_integer(translation) || translate_vector(translation);
}

}  // namespace

// Without these extensions, their instructions are the no-ops that they were before.
FrontEnd::FrontEnd(State& state) : state_(state) {
  ZydisDecoderInit(&decoder_, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  for (const ZydisDecoderMode mode :
       {ZYDIS_DECODER_MODE_MPX, ZYDIS_DECODER_MODE_CET, ZYDIS_DECODER_MODE_CLDEMOTE})
    ZydisDecoderEnableMode(&decoder_, mode, ZYAN_FALSE);
}

bool FrontEnd::decode(std::span<const u8> code) {
  status_ = code.empty() ? ZYDIS_STATUS_NO_MORE_DATA
                         : ZydisDecoderDecodeInstruction(&decoder_, &context_, code.data(), code.size(),
                                                         &instruction_);
  if (status_ == ZYDIS_STATUS_NO_MORE_DATA) return false;
  if (ZYAN_SUCCESS(status_) && is_undefined(instruction_)) status_ = ZYDIS_STATUS_DECODING_ERROR;
  const bool valid = ZYAN_SUCCESS(status_);
  outline_.length =
      valid ? instruction_.length : static_cast<u32>(std::min(code.size(), kLongestInstruction));
  is_ours_ = !valid || !is_unicorns(instruction_);

  // Decoding operands takes time, and most instructions with a memory operand are moves.
  const bool may_rewrite = valid && (instruction_.attributes & ZYDIS_ATTRIB_HAS_MODRM) != 0 &&
                           instruction_.raw.modrm.mod != 3 && instruction_.mnemonic != ZYDIS_MNEMONIC_MOV &&
                           instruction_.mnemonic != ZYDIS_MNEMONIC_LEA && instruction_.operand_count > 0;
  outline_.rewrites_memory = may_rewrite && decode_operands(1)[0].type == ZYDIS_OPERAND_TYPE_MEMORY &&
                             (operands_[0].actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0 &&
                             (operands_[0].actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0;
  outline_.most_memory_operands = is_ours_ || outline_.rewrites_memory ? 1 : 2;
  return true;
}

std::span<const ZydisDecodedOperand> FrontEnd::decode_operands(u8 count) {
  if (count > 0) ZydisDecoderDecodeOperands(&decoder_, &context_, &instruction_, operands_.data(), count);
  const auto operands = std::span(operands_).first(count);
  for (ZydisDecodedOperand& operand : operands) mend_address(instruction_, operand);
  return operands;
}

bool FrontEnd::translate(const Emitter& emit, VirtAddr pc) {
  if (!is_ours_) return false;
  const bool valid = ZYAN_SUCCESS(status_);
  Translation translation{emit, state_, pc, instruction_,
                          decode_operands(valid ? instruction_.operand_count : 0)};
  if (valid && translate_ours(translation)) return true;
  translation.raise(status_ == ZYDIS_STATUS_INSTRUCTION_TOO_LONG ? Exception::GeneralProtection
                                                                 : Exception::InvalidOpcode);
  gen_stop_at(emit.bridge(), pc.value);
  return true;
}

std::optional<InstructionName> FrontEnd::name(VirtAddr pc) {
  const ZydisMnemonic mnemonic = instruction_.mnemonic;
  if (!ZYAN_SUCCESS(status_) || mnemonic == ZYDIS_MNEMONIC_UD0 || mnemonic == ZYDIS_MNEMONIC_UD1 ||
      mnemonic == ZYDIS_MNEMONIC_UD2)
    return std::nullopt;
  ZydisFormatter formatter;
  ZydisFormatterInit(&formatter, ZYDIS_FORMATTER_STYLE_INTEL);
  ZydisFormatterSetProperty(&formatter, ZYDIS_FORMATTER_PROP_HEX_UPPERCASE, ZYAN_FALSE);
  std::array<char, 256> text{};
  ZydisFormatterFormatInstruction(
      &formatter, &instruction_, decode_operands(instruction_.operand_count).data(),
      instruction_.operand_count_visible, text.data(), text.size(), pc.value, nullptr);
  const ZydisISAExt extension = instruction_.meta.isa_ext;
  const bool is_base = extension == ZYDIS_ISA_EXT_BASE || extension == ZYDIS_ISA_EXT_LONGMODE;
  return InstructionName{text.data(), is_base ? "x86-64" : ZydisISASetGetString(instruction_.meta.isa_set)};
}

// Of two memory operands, as in `push [rax]`, the stack's is at fault only if its own pointer is.
bool FrontEnd::reaches_through_stack_pointer(bool pointer_is_valid) {
  if (!ZYAN_SUCCESS(status_)) return false;
  const auto operands = decode_operands(instruction_.operand_count);
  const bool has_two =
      std::ranges::count(operands, ZYDIS_OPERAND_TYPE_MEMORY, &ZydisDecodedOperand::type) > 1;
  return std::ranges::any_of(operands, [&](const ZydisDecodedOperand& operand) {
    if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY || operand.mem.segment != ZYDIS_REGISTER_SS) return false;
    const bool is_push_or_pop = operand.visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN;
    return !has_two || !is_push_or_pop || !pointer_is_valid;
  });
}

std::optional<Value> FrontEnd::returns_from(const Emitter& emit) const {
  if (is_ours_ || instruction_.mnemonic != ZYDIS_MNEMONIC_RET) return std::nullopt;
  return emit.value(gen_register(emit.bridge(), ZYDIS_REGISTER_RSP - ZYDIS_REGISTER_RAX));
}

i64 FrontEnd::stack_movement() const {
  if (instruction_.mnemonic == ZYDIS_MNEMONIC_CALL) return -8;
  return instruction_.mnemonic == ZYDIS_MNEMONIC_RET ? 8 + static_cast<u16>(instruction_.raw.imm[0].value.u)
                                                     : 0;
}

}  // namespace faultline::x86
