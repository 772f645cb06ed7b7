// The floating-point operations of SSE, AVX, FMA and F16C, on one lane. A number is its bits: u16 is a half,
// u32 a single and u64 a double. An instruction runs all of its lanes in one Environment, then calls
// finish().
//
// Each operation lets the host compute the common case, in which any IEEE machine gives the same bits and no
// flag changes. Everything else goes to its namesake in `general`.
#pragma once

#include <bit>
#include <cmath>

#include "emulator/x86/float/format.hpp"

namespace faultline::x86::sse {

inline constexpr u32 kDenormalsAreZero = 1 << 6;
inline constexpr int kMaskShift = 7;
inline constexpr int kRoundingShift = 13;
inline constexpr u32 kFlushToZero = 1 << 15;

struct Environment {
  u32 mxcsr;       // As the instruction found it.
  u32 raised = 0;  // By the lanes so far.

  constexpr Rounding rounding() const { return static_cast<Rounding>(mxcsr >> kRoundingShift & 3); }
  constexpr u32 unmasked() const { return ~mxcsr >> kMaskShift & kAllExceptions; }
  // Whether the host's rounding will do: it is to nearest, and one more inexact result changes nothing.
  constexpr bool rounds_silently() const {
    constexpr u32 kSetAndMasked = kInexact | kInexact << kMaskShift;
    return (mxcsr & (kSetAndMasked | 3 << kRoundingShift)) == kSetAndMasked;
  }
};

// Ends an instruction by adding its flags to `mxcsr`. Returns true if it traps (#XM), and so must not write
// its destination.
[[nodiscard]] constexpr bool finish(const Environment& env, u32& mxcsr) {
  if (env.raised == 0) return false;
  const u32 trapping = env.raised & env.unmasked();
  mxcsr |= (trapping & kOperandExceptions) != 0 ? env.raised & kOperandExceptions : env.raised;
  return trapping != 0;
}

// What a fused multiply-add negates: vfmadd, vfmsub, vfnmadd and vfnmsub.
enum class Negate : u8 { Nothing, Addend, Product, Both };

namespace general {
template <class Bits>
Bits add(Environment& env, Bits a, Bits b);
template <class Bits>
Bits subtract(Environment& env, Bits a, Bits b);
template <class Bits>
Bits multiply(Environment& env, Bits a, Bits b);
template <class Bits>
Bits divide(Environment& env, Bits a, Bits b);
template <class Bits>
Bits square_root(Environment& env, Bits a);
template <class Bits>
Bits multiply_add(Environment& env, Bits a, Bits b, Bits c, Negate negate);
template <class Bits>
Order compare(Environment& env, Bits a, Bits b, Comparison comparison);
template <class Bits>
Bits choose(Environment& env, Bits a, Bits b, Order wanted);
template <class To, class From>
To convert(Environment& env, From a);
template <class Bits>
Bits from_integer(Environment& env, i64 a);
template <class Int, class Bits>
Int to_integer(Environment& env, Bits a, Rounding rounding);
}  // namespace general

namespace host {

template <class Bits>
using Float = std::conditional_t<sizeof(Bits) == 4, float, double>;

template <class Bits>
constexpr Float<Bits> value(Bits a) {
  return std::bit_cast<Float<Bits>>(a);
}

// A normal number or a zero.
template <class Bits>
constexpr bool is_plain(Bits a) {
  return Ieee<Bits>::is_normal(a) || Ieee<Bits>::is_zero(a);
}

// A result that neither overflowed nor underflowed. The least normal number may have been rounded up to.
template <class Bits>
constexpr bool is_in_range(Bits a) {
  using F = Ieee<Bits>;
  return F::magnitude(a) - (F::kLeastNormal + 1) < F::kInfinity - (F::kLeastNormal + 1);
}

// Whether two significands are so short that their product needs no rounding.
template <class Bits>
constexpr bool product_fits(Bits a, Bits b) {
  using F = Ieee<Bits>;
  return std::countr_zero(a | F::kLeastNormal) + std::countr_zero(b | F::kLeastNormal) > F::kFractionBits;
}

// Whether `sum`, the host's a + b, is the answer.
template <class Bits>
constexpr bool sum_stands(const Environment& env, Bits a, Bits b, Bits sum) {
  if (!is_plain(a) || !is_plain(b) || !is_plain(sum)) return false;
  return env.rounds_silently() || (env.rounding() == Rounding::Nearest && value(sum) - value(a) == value(b) &&
                                   value(sum) - value(b) == value(a));
}

}  // namespace host

template <class Bits>
inline Bits add(Environment& env, Bits a, Bits b) {
  const auto sum = std::bit_cast<Bits>(host::value(a) + host::value(b));
  return host::sum_stands(env, a, b, sum) ? sum : general::add(env, a, b);
}

template <class Bits>
inline Bits subtract(Environment& env, Bits a, Bits b) {
  const auto sum = std::bit_cast<Bits>(host::value(a) - host::value(b));
  return host::sum_stands(env, a, b ^ Ieee<Bits>::kSign, sum) ? sum : general::subtract(env, a, b);
}

template <class Bits>
inline Bits multiply(Environment& env, Bits a, Bits b) {
  using F = Ieee<Bits>;
  if (host::is_plain(a) && host::is_plain(b)) {
    const auto product = std::bit_cast<Bits>(host::value(a) * host::value(b));
    if (host::is_in_range(product) ? env.rounds_silently() || host::product_fits(a, b)
                                   : F::is_zero(a) || F::is_zero(b))
      return product;
  }
  return general::multiply(env, a, b);
}

template <class Bits>
inline Bits divide(Environment& env, Bits a, Bits b) {
  using F = Ieee<Bits>;
  if (host::is_plain(a) && F::is_normal(b)) {
    const auto quotient = std::bit_cast<Bits>(host::value(a) / host::value(b));
    if (host::is_in_range(quotient) ? env.rounds_silently() : F::is_zero(a)) return quotient;
  }
  return general::divide(env, a, b);
}

template <class Bits>
inline Bits square_root(Environment& env, Bits a) {
  if (env.rounds_silently() && host::is_plain(a) && host::value(a) >= 0)
    return std::bit_cast<Bits>(std::sqrt(host::value(a)));
  return general::square_root(env, a);
}

// a * b + c, rounded once. Of several NaNs the first is returned, and a NaN is never negated.
template <class Bits>
inline Bits multiply_add(Environment& env, Bits a, Bits b, Bits c, Negate negate = Negate::Nothing) {
  using F = Ieee<Bits>;
  if (env.rounds_silently() && host::is_plain(a) && host::is_plain(b) && host::is_plain(c)) {
    const auto factor =
        negate == Negate::Product || negate == Negate::Both ? -host::value(a) : host::value(a);
    const auto addend = negate == Negate::Addend || negate == Negate::Both ? -host::value(c) : host::value(c);
    const auto result = std::bit_cast<Bits>(std::fma(factor, host::value(b), addend));
    if (host::is_in_range(result) || F::is_zero(a) || F::is_zero(b)) return result;
  }
  return general::multiply_add(env, a, b, c, negate);
}

template <class Bits>
inline Order compare(Environment& env, Bits a, Bits b, Comparison comparison) {
  if (!host::is_plain(a) || !host::is_plain(b)) return general::compare(env, a, b, comparison);
  return static_cast<Order>((host::value(a) >= host::value(b)) + (host::value(a) > host::value(b)));
}

// These give `b` if the two are equal or unordered.
template <class Bits>
inline Bits minimum(Environment& env, Bits a, Bits b) {
  if (!host::is_plain(a) || !host::is_plain(b)) return general::choose(env, a, b, Order::Less);
  return host::value(a) < host::value(b) ? a : b;
}

template <class Bits>
inline Bits maximum(Environment& env, Bits a, Bits b) {
  if (!host::is_plain(a) || !host::is_plain(b)) return general::choose(env, a, b, Order::Greater);
  return host::value(a) > host::value(b) ? a : b;
}

// cvtsi2sd and its kin. An i32 is passed sign-extended.
template <class Bits>
inline Bits from_integer(Environment& env, i64 a) {
  constexpr u64 kExact = u64{2} << Ieee<Bits>::kFractionBits;
  if (static_cast<u64>(a) + kExact <= 2 * kExact || env.rounds_silently())
    return std::bit_cast<Bits>(static_cast<host::Float<Bits>>(a));
  return general::from_integer<Bits>(env, a);
}

// cvttsd2si and its kin. Int is i32 or i64.
template <class Int, class Bits>
inline Int truncate_to_integer(Environment& env, Bits a) {
  constexpr auto kLimit = static_cast<host::Float<Bits>>(u64{1} << (8 * sizeof(Int) - 1));
  if (host::is_plain(a) && std::abs(host::value(a)) < kLimit) {
    const auto whole = static_cast<Int>(host::value(a));
    if (env.rounds_silently() || static_cast<host::Float<Bits>>(whole) == host::value(a)) return whole;
  }
  return general::to_integer<Int>(env, a, Rounding::TowardZero);
}

// cvtsd2si and its kin.
template <class Int, class Bits>
inline Int to_integer(Environment& env, Bits a) {
  constexpr auto kLimit = static_cast<host::Float<Bits>>(u64{1} << (8 * sizeof(Int) - 2));
  if (env.rounds_silently() && host::is_plain(a) && std::abs(host::value(a)) < kLimit)
    return static_cast<Int>(std::rint(host::value(a)));
  return general::to_integer<Int>(env, a, env.rounding());
}

inline u64 single_to_double(Environment& env, u32 a) {
  return host::is_plain(a) ? std::bit_cast<u64>(double{host::value(a)}) : general::convert<u64>(env, a);
}

inline u32 double_to_single(Environment& env, u64 a) {
  const auto single = std::bit_cast<u32>(static_cast<float>(host::value(a)));
  if (host::is_in_range(single) ? env.rounds_silently() || host::value(single) == host::value(a)
                                : Ieee<u64>::is_zero(a))
    return single;
  return general::convert<u32>(env, a);
}

u32 half_to_single(Environment& env, u16 a);
// `immediate` is that of vcvtps2ph: a rounding mode, or with bit 2 MXCSR's.
u16 single_to_half(Environment& env, u32 a, u8 immediate);

// `immediate` is that of roundss: as above, and bit 3 suppresses the inexact exception.
template <class Bits>
Bits round_to_integral(Environment& env, Bits a, u8 immediate);

// rcpss and rsqrtss. Processors differ in their approximations; these are the true values, rounded to 12
// bits.
u32 approximate_reciprocal(u32 a);
u32 approximate_reciprocal_square_root(u32 a);

}  // namespace faultline::x86::sse
