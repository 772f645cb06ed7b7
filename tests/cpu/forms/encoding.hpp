// The bytes of an instruction: put together from their fields, and taken apart by Zydis.
#pragma once

#include <Zydis/Zydis.h>

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "emulator/random.hpp"

namespace faultline::forms {

using Bytes = std::vector<u8>;
using Operand = ZydisDecodedOperand;

constexpr u8 kRexB = 1, kRexX = 2, kRexR = 4, kRexW = 8, kRex = 0x40;
constexpr u8 kLock = 0xf0, kAddressSize = 0x67, kNop = 0x90;

enum GeneralRegister { kRax, kRcx, kRdx, kRbx, kRsp, kRbp, kRsi, kRdi };

enum class Scheme : u8 { Legacy, Amd3dNow, Vex, Xop, Evex };

struct Fields {
  Scheme scheme = Scheme::Legacy;
  u8 selector = 0;  // The prefixes that choose among instructions: none, 66, F3, F2, 66 F3 or 66 F2.
  u8 map = 0;
  u8 opcode = 0;
  u8 rex = 0;
  u8 vector_length = 0;
  u8 vvvv = 0;
  u8 opmask = 0;
  bool short_vex = false;  // Use the two-byte prefix, if it can say the same.
  bool address32 = false;
  u8 earlier_segment = 0;  // These three are prefix bytes, or 0.
  u8 segment = 0;
  u8 extra_prefix = 0;
  u8 modrm = 0;
  u8 sib = 0x20;  // [rax]
};

// Nops follow, to serve as displacement and immediate.
using Encoded = std::array<u8, 24>;
Encoded encode(const Fields& fields);

struct Instruction : ZydisDecodedInstruction {
  const void* definition;  // Its row in Zydis's tables.
  std::array<Operand, ZYDIS_MAX_OPERAND_COUNT> operand_array;

  std::span<const Operand> operands() const { return {operand_array.data(), operand_count}; }
  const Operand& operand(int index) const { return operand_array[index]; }
  const Operand* memory_operand() const;  // The first, or null.
  bool has(ZydisInstructionAttributes attribute) const { return (attributes & attribute) != 0; }
  bool repeats() const { return has(ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE); }
  // With an operand-size prefix that REX.W does not cancel. AMD cuts the target to 16 bits, and Intel does
  // not.
  bool is_narrow_branch() const {
    return meta.branch_type != ZYDIS_BRANCH_TYPE_NONE && has(ZYDIS_ATTRIB_HAS_OPERANDSIZE) && raw.rex.W == 0;
  }
  bool uses(ZydisRegisterClass register_class) const;
  std::string_view name() const { return ZydisMnemonicGetString(mnemonic); }

  // Whether its mnemonic is among these words. A word that ends in * stands for all that begin so.
  bool is(std::string_view mnemonics) const;
};

enum class Detail { Outline, Operands };
bool decode(std::span<const u8> bytes, Instruction& instruction, Detail detail = Detail::Operands);
std::string disassemble(const Instruction& instruction, u64 address);

bool is_among(std::string_view word, std::string_view patterns);
int general_number(ZydisRegister name);  // Of the 64-bit register that holds it, or -1.
bool host_is_amd();

inline bool one_in(u64 count, Random& random) { return random.below(count) == 0; }

template <class T>
T any_of(std::initializer_list<T> choices, Random& random) {
  return choices.begin()[random.below(choices.size())];
}

}  // namespace faultline::forms
