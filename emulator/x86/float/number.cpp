#include "emulator/x86/float/number.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace faultline::x86::soft {
namespace {

u128 shift_right_sticky(u128 bits, i32 count) {
  if (count >= 128) return bits != 0;
  const u128 kept = bits >> count;
  return kept | (kept << count != bits);
}

bool rounds_away(Rounding rounding, bool negative) {
  return rounding == (negative ? Rounding::Down : Rounding::Up);
}

// Rounds a finite number to its first `precision` bits: at most 64, and perhaps none or fewer.
Number keep_bits(Context& context, const Number& a, i32 precision) {
  const u128 bits = shift_right_sticky(a.significand, 64 - precision);
  const auto kept = static_cast<u64>(bits >> 64);
  const auto lost = static_cast<u64>(bits);
  context.rounded_up = false;
  if (lost == 0) return a;
  constexpr u64 kHalf = u64{1} << 63;
  context.raised |= kInexact;
  context.rounded_up = context.rounding == Rounding::Nearest ? lost > kHalf - (kept & 1)
                                                             : rounds_away(context.rounding, a.negative);
  return normalized(a.negative, a.exponent + 128 - precision, u128{kept} + context.rounded_up);
}

Number masked_overflow(Context& context, bool negative, Format format) {
  context.raised |= kOverflow | kInexact;
  context.rounded_up = context.rounding == Rounding::Nearest || rounds_away(context.rounding, negative);
  if (context.rounded_up) return infinity(negative);
  return {~u128{0} << (128 - format.precision), format.max_exponent, Kind::Finite, negative};
}

Number masked_underflow(Context& context, const Number& a, Format format) {
  if (context.flush_to_zero) {
    context.raised |= kUnderflow | kInexact;
    return zero(a.negative);
  }
  const Number result = keep_bits(context, a, format.precision - (format.min_exponent() - a.exponent));
  if ((context.raised & kInexact) != 0) context.raised |= kUnderflow;
  return result;
}

auto magnitude_of(const Number& a) { return std::tuple(a.kind, a.exponent, a.significand); }

}  // namespace

// x86 decides whether a result is tiny after rounding it as if exponents had no limit.
[[gnu::flatten]] Number round(Context& context, const Number& a, Format format) {
  Number result = a.is_finite() ? keep_bits(context, a, format.precision) : a;
  const u32 exception = result.exponent > format.max_exponent     ? kOverflow
                        : result.exponent < format.min_exponent() ? kUnderflow
                                                                  : 0;
  context.raised |= exception & context.unmasked;
  const u32 masked = exception & ~context.unmasked;
  if (masked == kOverflow) result = masked_overflow(context, a.negative, format);
  if (masked == kUnderflow) result = masked_underflow(context, a, format);
  return result;
}

Number round_to_integral(Context& context, const Number& a) {
  return a.is_finite() && a.exponent < 63 ? keep_bits(context, a, a.exponent + 1) : a;
}

std::optional<u64> round_to_magnitude(Context& context, const Number& a, u64 limit) {
  const Number whole = round_to_integral(context, a);
  if (whole.is_zero()) return 0;
  if (whole.is_finite() && whole.exponent < 64) {
    const u64 magnitude = whole.high() >> (63 - whole.exponent);
    if (magnitude <= limit) return magnitude;
  }
  context.raised = (context.raised & ~kInexact) | kInvalid;
  context.rounded_up = false;
  return std::nullopt;
}

i64 to_integer(Context& context, const Number& a, int bits) {
  const u64 most = u64{1} << (bits - 1);
  const std::optional<u64> magnitude = round_to_magnitude(context, a, a.negative ? most : most - 1);
  return static_cast<i64>(!magnitude ? 0 - most : a.negative ? 0 - *magnitude : *magnitude);
}

Number add(Context& context, const Number& a, const Number& b) {
  const bool cancels = a.negative != b.negative;
  if (cancels && magnitude_of(a) == magnitude_of(b))
    return a.is_infinite() ? context.invalid() : zero(context.rounding == Rounding::Down);
  const bool b_is_larger = magnitude_of(a) < magnitude_of(b);
  const Number& large = b_is_larger ? b : a;
  const Number& small = b_is_larger ? a : b;
  if (large.is_infinite() || small.is_zero()) return large;
  const u128 x = large.significand >> 1;  // Room for a carry.
  const u128 y = shift_right_sticky(small.significand, 1 + large.exponent - small.exponent);
  return normalized(large.negative, large.exponent + 1, cancels ? x - y : x + y);
}

Number multiply(Context& context, const Number& a, const Number& b) {
  const bool negative = a.negative != b.negative;
  if (a.is_infinite() || b.is_infinite())
    return a.is_zero() || b.is_zero() ? context.invalid() : infinity(negative);
  return normalized(negative, a.exponent + b.exponent + 1, u128{a.high()} * b.high());
}

Number divide(Context& context, const Number& a, const Number& b) {
  const bool negative = a.negative != b.negative;
  if (a.kind == b.kind && !a.is_finite()) return context.invalid();
  if (a.is_infinite()) return infinity(negative);
  if (a.is_zero() || b.is_infinite()) return zero(negative);
  if (b.is_zero()) return context.divide_by_zero(negative);
  // Long division, with two digits of 64 bits.
  const u128 dividend = a.significand >> 1;
  const u128 first = dividend / b.high();
  const u128 rest = (dividend - first * b.high()) << 64;
  const u128 second = rest / b.high();
  return normalized(negative, a.exponent - b.exponent, first << 64 | second | (second * b.high() != rest));
}

Number square_root(Context& context, const Number& a) {
  if (a.negative && !a.is_zero()) return context.invalid();
  if (!a.is_finite()) return a;
  const u128 square = a.significand >> (~a.exponent & 1);
  // A step of Newton's method from the host's estimate lands on the integer root or just above.
  u128 root = static_cast<u128>(std::sqrt(static_cast<double>(square)));
  root = std::min<u128>((root + square / root) / 2, ~u64{0});
  while (root * root > square) --root;
  // The true root is never halfway, and is beyond halfway if the remainder exceeds the root.
  const u128 remainder = square - root * root;
  const u128 fraction = u128{remainder > root} << 63 | (remainder != 0);
  return {root << 64 | fraction, a.exponent >> 1, Kind::Finite};
}

Order compare(Context& context, const Number& a, const Number& b, Comparison comparison) {
  if (a.is_nan() || b.is_nan()) {
    if (comparison == Comparison::Signalling || a.is_signalling() || b.is_signalling())
      context.raised |= kInvalid;
    return Order::Unordered;
  }
  context.note_denormal(a.denormal || b.denormal);
  if (a.is_zero() && b.is_zero()) return Order::Equal;
  if (a.negative != b.negative) return a.negative ? Order::Less : Order::Greater;
  if (magnitude_of(a) == magnitude_of(b)) return Order::Equal;
  return (magnitude_of(a) < magnitude_of(b)) != a.negative ? Order::Less : Order::Greater;
}

}  // namespace faultline::x86::soft
