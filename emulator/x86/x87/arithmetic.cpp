// The arithmetic whose results are exact or correctly rounded.
#include "emulator/x86/x87/operations.hpp"

namespace faultline::x86::x87 {
namespace {

Number scaled(soft::Context& context, Number a, const Number& power) {
  if (power.is_infinite()) return soft::multiply(context, a, power.negative ? soft::zero(false) : power);
  if (!a.is_finite()) return a;
  soft::Context truncating{Rounding::TowardZero};
  constexpr u64 kBeyondAnyRange = 1 << 17;
  const auto distance = static_cast<i32>(
      soft::round_to_magnitude(truncating, power, kBeyondAnyRange).value_or(kBeyondAnyRange));
  a.exponent += power.negative ? -distance : distance;
  return a;
}

struct Remainder {
  Number value;
  u64 quotient = 0;
  bool is_partial = false;
};

// Of two finite numbers. If the quotient would exceed 64 bits, this takes only its first 32 to 63, and the
// program has to ask again.
Remainder remainder_of(const Number& a, const Number& b, Rounding rounding) {
  const i32 distance = a.exponent - b.exponent;
  if (distance < -1) return {a};
  const bool is_partial = distance >= 64;
  const i32 shift = is_partial ? 32 + distance % 32 : distance;
  const soft::u128 dividend = soft::u128{a.high()} << (shift + 1), divisor = soft::u128{b.high()} << 1;
  auto quotient = static_cast<u64>(dividend / divisor);
  soft::u128 rest = dividend - quotient * divisor;
  const bool overshoots = rounding == Rounding::Nearest && !is_partial && 2 * rest + (quotient & 1) > divisor;
  if (overshoots) {
    rest = divisor - rest;
    ++quotient;
  }
  return {soft::normalized(a.negative != overshoots, a.exponent - shift + 63, rest),
          is_partial ? 0 : quotient, is_partial};
}

void reduce(Step& step, Rounding rounding) {
  Remainder remainder;
  const auto operation = [&](soft::Context& context, const Number& a, const Number& b) {
    if (a.is_infinite() || b.is_zero()) return context.invalid();
    if (a.is_zero() || b.is_infinite()) return a;
    remainder = remainder_of(a, b, rounding);
    return remainder.value;
  };
  const Number result = step.compute(operation, step.number(0), step.number(1));
  step.write(0, step.rounded(result));
  if (result.is_nan() || step.is_stopped()) return step.set_codes(kC1 | kC2, 0);
  const u64 bits = remainder.quotient;
  step.set_codes(kAllCodes, (remainder.is_partial ? kC2 : 0) | (bits & 4 ? kC0 : 0) | (bits & 2 ? kC3 : 0) |
                                (bits & 1 ? kC1 : 0));
}

}  // namespace

// ModRM's middle field picks the operation. Of the forms with two registers, those of dc and de write ST(i).
[[gnu::flatten]] void arithmetic(Step& step) {
  const u16 opcode = step.unit.opcode;
  const auto operation = [opcode](soft::Context& context, const Number& top, const Number& other) {
    switch (opcode >> 3 & 7) {
      case 0:
        return soft::add(context, top, other);
      case 1:
        return soft::multiply(context, top, other);
      case 4:
        return soft::add(context, top, -other);
      case 5:
        return soft::add(context, other, -top);
      case 6:
        return soft::divide(context, top, other);
      default:
        return soft::divide(context, other, top);
    }
  };
  const Number result = step.compute(operation, step.number(0), step.operand());
  const bool writes_other = step.form.operand == Operand::Register && (opcode & 0x400) != 0;
  step.write(writes_other ? step.index : 0, step.rounded(result, step.controlled_precision()));
}

void fsqrt(Step& step) {
  step.write(0, step.rounded(step.compute(soft::square_root, step.number(0)), step.controlled_precision()));
}

void frndint(Step& step) { step.write(0, pack(step.compute(soft::round_to_integral, step.number(0)))); }

void fscale(Step& step) { step.write(0, step.rounded(step.compute(scaled, step.number(0), step.number(1)))); }

void fxtract(Step& step) {
  const auto exponent_of = [](soft::Context& context, const Number& x) {
    return x.is_zero()       ? context.divide_by_zero(true)
           : x.is_infinite() ? soft::infinity(false)
                             : soft::from_integer(x.exponent);
  };
  Number a = step.number(0);
  const Number exponent = step.has_room() ? step.compute(exponent_of, a) : soft::kIndefinite;
  a.exponent = 0;
  step.write(0, pack(exponent));
  step.push(pack(exponent.is_nan() ? exponent : a));
}

void fprem(Step& step) { reduce(step, Rounding::TowardZero); }
void fprem1(Step& step) { reduce(step, Rounding::Nearest); }

}  // namespace faultline::x86::x87
