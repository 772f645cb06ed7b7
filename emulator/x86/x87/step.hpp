// One x87 instruction in progress. An operation reads, computes and writes as if nothing could go wrong: its
// Step makes up what an empty register lacks, and drops the writes that an unmasked exception forbids.
#pragma once

#include <cstring>

#include "emulator/x86/float/number.hpp"
#include "emulator/x86/x87/unit.hpp"

namespace faultline::x86::x87 {

using soft::Number;

// The rest of the status word.
inline constexpr u16 kStackFault = 1 << 6;
inline constexpr u16 kC0 = 1 << 8;
inline constexpr u16 kC1 = 1 << 9;
inline constexpr u16 kC2 = 1 << 10;
inline constexpr u16 kC3 = 1 << 14;
inline constexpr u16 kAllCodes = kC0 | kC1 | kC2 | kC3;

inline constexpr u16 kSignBit = 0x8000;
inline constexpr soft::Format kExtendedFormat{64, 16383};

constexpr Number unpack(Extended a) {
  const bool negative = (a.sign_exponent & kSignBit) != 0;
  const i32 exponent = (a.sign_exponent & ~kSignBit) - kExtendedFormat.max_exponent;
  const soft::u128 significand = soft::u128{a.significand} << 64;
  if (exponent < kExtendedFormat.min_exponent()) {
    Number small = soft::normalized(negative, exponent + 1, significand);
    small.denormal = significand != 0;
    return small;
  }
  if (significand < soft::kLeadingBit) return {0, 0, soft::Kind::Unsupported, negative};
  if (exponent <= kExtendedFormat.max_exponent) return {significand, exponent, soft::Kind::Finite, negative};
  return {significand, 0, significand == soft::kLeadingBit ? soft::Kind::Infinite : soft::Kind::Nan,
          negative};
}

// `a` needs no rounding.
constexpr Extended pack(const Number& a) {
  const auto [exponent, significand] = soft::fields_of(a, kExtendedFormat);
  return {significand, static_cast<u16>(exponent | (a.negative ? kSignBit : 0))};
}

class Step : public soft::Context {
 public:
  Step(X87& state, const Form& instruction, unsigned i, u8* bytes);

  X87& unit;
  const Form& form;
  const unsigned index;  // The i of ST(i).
  u8* const data;

  bool is_empty(unsigned i) const { return (unit.occupied >> unit.physical(i) & 1) == 0; }
  // An empty register is a stack fault. Its bits are then the indefinite, and its number is unsupported.
  Extended bits(unsigned i);
  Number number(unsigned i);
  // ST(i), or what is in memory.
  Number operand();

  template <class T>
  T load(unsigned offset = 0) const {
    T value;
    std::memcpy(&value, data + offset, sizeof value);
    return value;
  }
  template <class T>
  void store(T value, unsigned offset = 0) {
    std::memcpy(data + offset, &value, sizeof value);
  }
  Extended load_extended(unsigned offset = 0) const { return {load<u64>(offset), load<u16>(offset + 8)}; }
  void store_extended(Extended value, unsigned offset = 0) {
    store(value.significand, offset);
    store(value.sign_exponent, offset + 8);
  }

  // The NaN that the operands call for, or else the operation's result.
  template <class Operation, class... Numbers>
  Number compute(Operation operation, const Numbers&... operands) {
    const bool has_nan = (operands.is_nan() || ...);
    const Number result = has_nan ? choose_nan(operands...) : operation(*this, operands...);
    note_denormal(!has_nan && (operands.denormal || ...));
    return result;
  }
  // What precision control asks of the basic arithmetic.
  int controlled_precision() const;
  Extended rounded(const Number& a, int precision = 64);

  void write(unsigned i, Extended value);
  // An instruction that will push asks this first. If there is no room, that is a stack fault.
  bool has_room();
  void push(Extended value);
  void move_top(unsigned i) {
    unit.status = (unit.status & ~X87::kTopMask) | unit.physical(i) << X87::kTopShift;
  }

  // Unless an instruction says otherwise, C1 tells whether it rounded up, and the other codes are kept.
  void set_codes(u16 which, u16 codes) {
    unit.status = (unit.status & ~which) | codes;
    if ((which & kC1) != 0) keep_c1();
  }
  void keep_c1() { keeps_c1_ = true; }

  // Whether an unmasked exception has stopped the instruction.
  bool is_stopped() const { return (raised & unmasked & stopping) != 0; }
  u32 stopping = kOperandExceptions;

  // Pops, and updates the status word.
  void finish();

 private:
  enum class StackFault : u8 { None, Underflow, Overflow };

  void raise(StackFault fault);
  Number choose_nan(const Number& a) { return quieted(a); }
  Number choose_nan(const Number& a, const Number& b);

  StackFault stack_fault_ = StackFault::None;
  bool keeps_c1_ = false;
};

}  // namespace faultline::x86::x87
