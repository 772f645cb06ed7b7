// Runs one of sse.hpp's operations on the low lane of a register, or on all of them.
#pragma once

#include <algorithm>

#include "emulator/x86/float/sse.hpp"
#include "emulator/x86/vector/form.hpp"

namespace faultline::x86::simd {

// An operation takes b, or a and b, or three operands. After them it may take a u8.
template <auto operation, class Signature = decltype(operation)>
struct Operation;
template <auto operation, class Result, class Operand, class... Rest>
struct Operation<operation, Result (*)(sse::Environment&, Operand, Rest...)> {
  using Out = Result;
  using In = Operand;
  static constexpr unsigned kOperands = (1 + ... + std::is_same_v<Rest, In>);

  static Out run(sse::Environment& env, In a, In b, In c, u8 option) {
    const auto with = [&](auto... operands) {
      if constexpr (sizeof...(Rest) == kOperands) {
        return operation(env, operands..., option);
      } else {
        return operation(env, operands...);
      }
    };
    if constexpr (kOperands == 1) {
      return with(b);
    } else if constexpr (kOperands == 2) {
      return with(a, b);
    } else {
      return with(a, b, c);
    }
  }
};

[[gnu::always_inline]] inline void finish_or_trap(State& state, const sse::Environment& env) {
  if (sse::finish(env, state.mxcsr)) raise(state, Exception::SimdError);
}

template <auto operation>
[[gnu::flatten]] u64 run_scalar(State* state, u64 a, u64 b, u64 c, u64 option) {
  sse::Environment env{state->mxcsr};
  const auto result = Operation<operation>::run(env, a, b, c, option);
  finish_or_trap(*state, env);
  return result;
}

// What run_packed() needs beside its operands, in one register.
struct PackedOptions {
  std::array<u8, 2> by_parity;  // The operation's option, for even and odd lanes.
  u16 halves;
};

// A conversion has as many lanes in a half as its wider type does. What is left of 16 bytes is cleared.
template <auto operation>
[[gnu::flatten, gnu::noinline]] void run_packed(State* state, u8* result, const u8* a, const u8* b,
                                                const u8* c, u32 packed) {
  const auto options = std::bit_cast<PackedOptions>(packed);
  using In = typename Operation<operation>::In;
  using Out = typename Operation<operation>::Out;
  constexpr unsigned kCount = std::min(kLaneCount<In>, kLaneCount<Out>);
  sse::Environment env{state->mxcsr};
  std::array<Lanes<Out>, 2> halves{};
  for (unsigned half = 0; half < options.halves; ++half) {
    const auto lane = [&](unsigned i) {
      const unsigned at = (half * kCount + i) * sizeof(In);
      return Operation<operation>::run(env, load<In>(a + at), load<In>(b + at), load<In>(c + at),
                                       options.by_parity[i % 2]);
    };
    halves[half] = [&]<unsigned... kIndex>(std::integer_sequence<unsigned, kIndex...>) {
      return Lanes<Out>{lane(kIndex)...};
    }
    (std::make_integer_sequence<unsigned, kCount>());
  }
  finish_or_trap(*state, env);
  if constexpr (sizeof(Out) < sizeof(In)) {
    store(result, Quads{std::bit_cast<Quads>(halves[0])[0], std::bit_cast<Quads>(halves[1])[0]});
  } else {
    store(result, halves[0]);
    if (options.halves == 2) store(result + 16, halves[1]);
  }
}

using ScalarFunction = u64 (*)(State* state, u64 a, u64 b, u64 c, u64 option);
using PackedFunction = void (*)(State* state, u8* result, const u8* a, const u8* b, const u8* c, u32 options);

inline void call_packed(const Form& form, PackedFunction function, u8* result,
                        std::array<const u8*, 3> operands, std::array<u8, 2> by_parity) {
  const PackedOptions options{by_parity, static_cast<u16>(form.width / 16)};
  form.emit.call(kEffectsRaise, function, &form.state, result, operands[0], operands[1], operands[2],
                 std::bit_cast<u32>(options));
}

}  // namespace faultline::x86::simd
