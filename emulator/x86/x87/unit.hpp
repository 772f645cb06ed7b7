// The x87 floating-point unit: its state, and how to run one instruction on it.
#pragma once

#include <array>

#include "emulator/x86/float/format.hpp"

namespace faultline::x86 {

// An 80-bit number.
struct Extended {
  u64 significand = 0;
  u16 sign_exponent = 0;
};
static_assert(sizeof(Extended) == 16);

// It starts as a new process has it.
struct X87 {
  static constexpr int kTopShift = 11;
  static constexpr u16 kTopMask = 7 << kTopShift;

  std::array<Extended, 8> registers{};  // In physical order. MMX uses the significands.
  u16 control = 0x37f;
  u16 status = 0;
  u8 occupied = 0;  // A bit for each physical register.
  // The last instruction other than a control instruction: its low 11 bits, its address and its operand's.
  u16 opcode = 0;
  u64 instruction = 0;
  u64 operand = 0;

  // The physical register that is ST(i).
  constexpr unsigned physical(unsigned i) const { return ((status >> kTopShift) + i) & 7; }
  // The unmasked exceptions that have been raised. If there are any, fwait, MMX instructions and most x87
  // instructions trap (#MF) before they start. Linux derives si_code from these.
  constexpr u32 pending() const { return status & ~control & kAllExceptions; }
  // Loads both words as fldenv and fxrstor do: reserved bits are fixed, and the summary bits follow
  // pending().
  constexpr void load_words(u16 new_control, u16 new_status) {
    constexpr u16 kSummaryAndBusy = 0x8080;
    control = (new_control & 0x1f3f) | 0x40;
    status = new_status & ~kSummaryAndBusy;
    if (pending() != 0) status |= kSummaryAndBusy;
  }
};
static_assert(std::is_trivially_copyable_v<X87>);

namespace x87 {

class Step;

// What an instruction reads or writes besides ST(0).
enum class Operand : u8 {
  Register,  // ST(i), or nothing.
  Ax,
  Flags,
  // The rest are in memory.
  Int16,
  Int32,
  Int64,
  Float32,
  Float64,
  Float80,
  Decimal,
  Environment16,
  Environment32,
  State16,
  State32,
};

constexpr unsigned size_of(Operand operand) {
  constexpr std::array<u8, 14> kBytes{0, 2, 8, 2, 4, 8, 4, 8, 10, 10, 14, 28, 94, 108};
  return kBytes[static_cast<u8>(operand)];
}

enum class Role : u8 {
  Ordinary,  // It is remembered in `opcode`, `instruction` and `operand`.
  Control,
  NoWait,  // A control instruction that runs even if an exception is pending.
};

// One of the instructions whose opcode is d8 to df. fwait does nothing but check pending().
struct Form {
  void (*operation)(Step&) = nullptr;
  u8 pops = 0;
  Operand operand = Operand::Register;
  bool stores = false;  // Otherwise the operand is read.
  Role role = Role::Ordinary;
};

// `opcode` is the low three bits of the first byte, then ModRM. Returns null for an undefined instruction.
const Form* decode(u16 opcode, bool has_operand_size_prefix);

// Runs an instruction on `data`, a copy of its operand unless that is a register of the unit. Returns false
// if an unmasked exception forbids storing it.
bool execute(X87& unit, const Form& form, u16 opcode, u8* data);

}  // namespace x87
}  // namespace faultline::x86
