// The common case of packed arithmetic, on all lanes at once: any IEEE machine gives the same bits, and no
// flag changes. If one lane is unusual, all of them go through sse.hpp.
#pragma once

#include <limits>

#include "emulator/x86/vector/float_lanes.hpp"

namespace faultline::x86::simd {

enum class Arithmetic : u8 { Add, Subtract, Multiply, Divide, Fused };

template <class Bits>
struct HostLanes {
  using Float = sse::host::Float<Bits>;
  using Floats = Lanes<Float>;
  using Limits = std::numeric_limits<Float>;

  static Floats magnitude(Floats a) {
    return std::bit_cast<Floats>(std::bit_cast<Lanes<Bits>>(a) & ~Ieee<Bits>::kSign);
  }
  static Quads as_mask(auto comparison) { return std::bit_cast<Quads>(comparison); }
  static Quads is_zero(Floats a) { return as_mask(a == 0); }
  // Neither denormal nor a NaN. An infinity shows in the result.
  static Quads is_usual(Floats a) { return as_mask(magnitude(a) >= Limits::min()) | is_zero(a); }
  // The least normal number may have been rounded up to.
  static Quads is_in_range(Floats a) {
    return as_mask(magnitude(a) > Limits::min()) & as_mask(magnitude(a) <= Limits::max());
  }

  static Floats fused(Floats a, Floats b, Floats c, PackedOptions options) {
    const auto lane = [&](unsigned i) {
      const auto negate = static_cast<sse::Negate>(options.by_parity[i % 2]);
      const bool both = negate == sse::Negate::Both;
      return std::fma(both || negate == sse::Negate::Product ? -a[i] : a[i], b[i],
                      both || negate == sse::Negate::Addend ? -c[i] : c[i]);
    };
    return [&]<unsigned... kIndex>(std::integer_sequence<unsigned, kIndex...>) {
      return Floats{lane(kIndex)...};
    }
    (std::make_integer_sequence<unsigned, kLaneCount<Bits>>());
  }

  // Clears the lanes of `stands` whose results may not be the answer.
  template <Arithmetic kKind>
  static Floats compute(Floats a, Floats b, Floats c, PackedOptions options, Quads& stands) {
    const Floats result = kKind == Arithmetic::Add        ? a + b
                          : kKind == Arithmetic::Subtract ? a - b
                          : kKind == Arithmetic::Multiply ? a * b
                          : kKind == Arithmetic::Divide   ? a / b
                                                          : fused(a, b, c, options);
    // A sum never underflows to zero.
    const bool is_sum = kKind == Arithmetic::Add || kKind == Arithmetic::Subtract;
    const Quads is_exactly_zero = is_sum ? is_zero(result) : is_zero(result) & (is_zero(a) | is_zero(b));
    stands &= is_usual(a) & is_usual(b) & (is_in_range(result) | is_exactly_zero);
    if (kKind == Arithmetic::Fused) stands &= is_usual(c);
    return result;
  }
};

// The same as run_packed<operation>(), where `operation` is of the kind given.
template <Arithmetic kKind, auto operation>
[[gnu::flatten]] void run_arithmetic(State* state, u8* result, const u8* a, const u8* b, const u8* c,
                                     u32 packed) {
  using Host = HostLanes<typename Operation<operation>::In>;
  using Floats = typename Host::Floats;
  const auto options = std::bit_cast<PackedOptions>(packed);
  if (sse::Environment{state->mxcsr}.rounds_silently()) {
    Quads stands = ~Quads{};
    const auto half = [&](unsigned at) {
      return Host::template compute<kKind>(load<Floats>(a + at), load<Floats>(b + at), load<Floats>(c + at),
                                           options, stands);
    };
    const Floats lower = half(0);
    const Floats upper = options.halves == 2 ? half(16) : lower;
    if ((stands[0] & stands[1]) == ~u64{0}) {
      store(result, lower);
      if (options.halves == 2) store(result + 16, upper);
      return;
    }
  }
  run_packed<operation>(state, result, a, b, c, packed);
}

}  // namespace faultline::x86::simd
