// Floating point in software. Every format unpacks to a Number, arithmetic on Numbers is exact as far as any
// rounding can tell, and one function rounds the result to any format.
#pragma once

#include <bit>
#include <optional>

#include "emulator/x86/float/format.hpp"

namespace faultline::x86::soft {

using u128 = unsigned __int128;
inline constexpr u128 kLeadingBit = u128{1} << 127;
inline constexpr u128 kQuietBit = u128{1} << 126;

// In order of magnitude. What is unsupported (an x87 unnormal, say) makes any operation invalid.
enum class Kind : u8 { Zero, Finite, Infinite, Nan, Unsupported };

// A finite number is significand * 2^(exponent - 127). Unless it is zero the significand has kLeadingBit,
// and its last bit is sticky: it is set if any bit beyond it would be.
struct Number {
  u128 significand = 0;
  i32 exponent = 0;
  Kind kind = Kind::Zero;
  bool negative = false;
  bool denormal = false;  // It was unpacked from one.

  constexpr bool is_zero() const { return kind == Kind::Zero; }
  constexpr bool is_finite() const { return kind == Kind::Finite; }  // And not zero.
  constexpr bool is_infinite() const { return kind == Kind::Infinite; }
  constexpr bool is_nan() const { return kind >= Kind::Nan; }
  constexpr bool is_signalling() const {
    return kind == Kind::Unsupported || (is_nan() && (significand & kQuietBit) == 0);
  }
  constexpr u64 high() const { return static_cast<u64>(significand >> 64); }
  constexpr Number with_sign(bool minus) const { return {significand, exponent, kind, minus, denormal}; }
  constexpr Number operator-() const { return with_sign(!negative); }
};

constexpr Number zero(bool negative) { return {0, 0, Kind::Zero, negative}; }
constexpr Number infinity(bool negative) { return {kLeadingBit, 0, Kind::Infinite, negative}; }
inline constexpr Number kOne{kLeadingBit, 0, Kind::Finite};
// The result of an invalid operation.
inline constexpr Number kIndefinite{kLeadingBit | kQuietBit, 0, Kind::Nan, true};

// The number significand * 2^(exponent - 127), for any significand.
constexpr Number normalized(bool negative, i32 exponent, u128 significand) {
  if (significand == 0) return zero(negative);
  const auto high = static_cast<u64>(significand >> 64);
  const int shift = high != 0 ? std::countl_zero(high) : 64 + std::countl_zero(static_cast<u64>(significand));
  return {significand << shift, exponent - shift, Kind::Finite, negative};
}

constexpr Number from_integer(i64 a) {
  return normalized(a < 0, 127, a < 0 ? 0 - static_cast<u64>(a) : static_cast<u64>(a));
}

struct Format {
  int precision;     // In bits, with the leading one.
  i32 max_exponent;  // Also the bias.

  constexpr i32 min_exponent() const { return 1 - max_exponent; }
};
template <class Bits>
inline constexpr Format kFormat{Ieee<Bits>::kFractionBits + 1, Ieee<Bits>::kBias};

// How one operation rounds, and what it has to report.
struct Context {
  Rounding rounding = Rounding::Nearest;
  u32 unmasked = 0;
  bool flush_to_zero = false;
  u32 raised = 0;
  bool rounded_up = false;  // In magnitude.

  constexpr Number invalid() {
    raised |= kInvalid;
    return kIndefinite;
  }
  constexpr Number divide_by_zero(bool negative) {
    raised |= kDivideByZero;
    return infinity(negative);
  }
  // Reports a denormal operand, once the operation has had its chance to find something worse.
  constexpr void note_denormal(bool denormal) {
    if (denormal && (raised & (kInvalid | kDivideByZero)) == 0) raised |= kDenormal;
  }
  // A NaN operand as a result.
  constexpr Number quieted(Number nan) {
    if (nan.kind == Kind::Unsupported) return invalid();
    if (nan.is_signalling()) raised |= kInvalid;
    nan.significand |= kQuietBit;
    return nan;
  }
};

// After an unmasked overflow or underflow the result has the format's precision, but is out of its range.
Number round(Context& context, const Number& a, Format format);
Number round_to_integral(Context& context, const Number& a);
// The magnitude of the nearest integer. If that exceeds `limit`, the operation is invalid.
std::optional<u64> round_to_magnitude(Context& context, const Number& a, u64 limit);
// An integer of `bits` bits. One that does not fit is invalid, and gives the most negative.
i64 to_integer(Context& context, const Number& a, int bits);

// These take no NaNs, since SSE and the x87 choose among them differently. Only a sum may have operands of
// more than 64 significant bits. The results are yet to be rounded.
Number add(Context& context, const Number& a, const Number& b);
Number multiply(Context& context, const Number& a, const Number& b);
Number divide(Context& context, const Number& a, const Number& b);
Number square_root(Context& context, const Number& a);

Order compare(Context& context, const Number& a, const Number& b, Comparison comparison);

template <class Bits>
constexpr Number unpack(Bits bits) {
  using F = Ieee<Bits>;
  const bool negative = (bits & F::kSign) != 0;
  const i32 exponent = static_cast<i32>(F::magnitude(bits) >> F::kFractionBits) - F::kBias;
  const u128 fraction = static_cast<u128>(bits & (F::kLeastNormal - 1)) << (127 - F::kFractionBits);
  if (F::is_normal(bits)) return {kLeadingBit | fraction, exponent, Kind::Finite, negative};
  if (exponent > 0) return {kLeadingBit | fraction, 0, fraction == 0 ? Kind::Infinite : Kind::Nan, negative};
  Number small = normalized(negative, exponent + 1, fraction);
  small.denormal = fraction != 0;
  return small;
}

// The exponent's field and the significand, with its leading bit, of a number that was rounded to `format`.
struct Fields {
  u32 exponent;
  u64 significand;
};
constexpr Fields fields_of(const Number& a, Format format) {
  const u64 significand = a.high() >> (64 - format.precision);
  if (a.is_zero()) return {0, 0};
  if (!a.is_finite()) return {static_cast<u32>(2 * format.max_exponent + 1), significand};
  const i32 shortfall = format.min_exponent() - a.exponent;
  if (shortfall > 0) return {0, shortfall < 64 ? significand >> shortfall : 0};
  return {static_cast<u32>(a.exponent + format.max_exponent), significand};
}

template <class Bits>
Bits round_and_pack(Context& context, const Number& a) {
  using F = Ieee<Bits>;
  const auto [exponent, significand] = fields_of(round(context, a, kFormat<Bits>), kFormat<Bits>);
  return static_cast<Bits>((a.negative ? F::kSign : 0) | u64{exponent} << F::kFractionBits |
                           (significand & (F::kLeastNormal - 1)));
}

}  // namespace faultline::x86::soft
