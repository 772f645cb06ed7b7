// The x87 floating-point unit: its state, and how to run one instruction on it.
#pragma once

#include <array>
#include <optional>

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

// One of the instructions whose opcode is d8 to df. fwait does nothing but check pending().
struct X87Form {
  enum class Flags : u8 { Unused, Read, Written };

  // Runs it on ST(`i`), where `i` is ModRM's low three bits, or on `data`: a copy of the memory operand, of
  // AX, or of RFLAGS. Returns false if an unmasked exception forbids storing `data`.
  bool (*execute)(X87& unit, u8* data, unsigned i) = nullptr;
  u8 loads = 0;  // Bytes.
  u8 stores = 0;
  Flags flags = Flags::Unused;
  bool waits = true;     // It traps first if an exception is pending.
  bool control = false;  // It leaves `opcode`, `instruction` and `operand` alone.
};

// Returns nothing for an undefined instruction. `operand_bits` is 16 after an operand-size prefix.
std::optional<X87Form> decode_x87(u8 opcode, u8 modrm, unsigned operand_bits);

}  // namespace faultline::x86
