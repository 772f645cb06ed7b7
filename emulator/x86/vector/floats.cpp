// Floating-point arithmetic, comparisons and conversions.
#include "emulator/x86/vector/host_arithmetic.hpp"

namespace faultline::x86::simd {
namespace {

using sse::Environment;
using sse::Negate;

template <class Bits>
Bits add_or_subtract(Environment& env, Bits a, Bits b, u8 subtracts) {
  return subtracts != 0 ? sse::subtract(env, a, b) : sse::add(env, a, b);
}

template <class Bits>
Bits fused(Environment& env, Bits a, Bits b, Bits c, u8 negate) {
  return sse::multiply_add(env, a, b, c, static_cast<Negate>(negate));
}

// cmpps: all ones if the predicate holds.
template <class Bits>
Bits satisfies(Environment& env, Bits a, Bits b, u8 predicate) {
  // For each predicate, a bit for each Order. The next sixteen differ only in which of them signal.
  static constexpr std::array<u8, 16> kHolds{2, 1, 3, 8, 13, 14, 12, 7, 10, 9, 11, 0, 5, 6, 4, 15};
  const bool signals = ((predicate ^ predicate >> 1 ^ predicate >> 4) & 1) != 0;
  const Order order = sse::compare(env, a, b, signals ? Comparison::Signalling : Comparison::Quiet);
  return Bits{0} - (kHolds[predicate & 15] >> static_cast<int>(order) & 1);
}

template <class Bits, Comparison kComparison>
u64 order_as_flags(Environment& env, Bits a, Bits b) {
  return rflags_for(sse::compare(env, a, b, kComparison));
}

template <class Bits, class Int>
Bits from_signed(Environment& env, Int a) {
  return sse::from_integer<Bits>(env, a);
}

u32 reciprocal(Environment& /*env*/, u32 a) { return sse::approximate_reciprocal(a); }
u32 reciprocal_root(Environment& /*env*/, u32 a) { return sse::approximate_reciprocal_square_root(a); }

// dpps and dppd. Each round of additions is an operation of its own, which may trap.
template <class Bits>
void dot_product(State* state, u8* result, const u8* a, const u8* b, u32 choices, u32 bytes) {
  constexpr unsigned kCount = kLaneCount<Bits>;
  const unsigned count = bytes / sizeof(Bits);
  std::array<Bits, 2 * kCount> terms{};
  Environment env{state->mxcsr};
  for (unsigned i = 0; i < count; ++i) {
    if ((choices >> (4 + i % kCount) & 1) != 0)
      terms[i] = sse::multiply(env, load<Bits>(a + i * sizeof(Bits)), load<Bits>(b + i * sizeof(Bits)));
  }
  finish_or_trap(*state, env);
  for (unsigned step = 1; step < kCount; step *= 2) {
    env.raised = 0;
    for (unsigned i = 0; i < count; i += 2 * step) terms[i] = sse::add(env, terms[i], terms[i + step]);
    finish_or_trap(*state, env);
  }
  for (unsigned i = 0; i < count; ++i)
    store(result + i * sizeof(Bits), (choices >> i % kCount & 1) != 0 ? terms[i - i % kCount] : 0);
}

template <class Bits>
void dot(Form& form) {
  form.emit.call(kEffectsRaise, dot_product<Bits>, &form.state, form.result(), form.a(), form.b(),
                 form.immediate, form.width);
}

Value call_scalar(Form& form, ScalarFunction function, unsigned operands, unsigned bytes) {
  const Value b = form.scalar_b(bytes);
  const Value a = operands == 2 ? form.emit.get(form.a(), bytes) : b;
  return form.emit.call(kEffectsRaise, function, &form.state, a, b, 0, form.immediate);
}

template <auto operation>
Value scalar_value(Form& form) {
  using Shape = Operation<operation>;
  return call_scalar(form, run_scalar<operation>, Shape::kOperands, sizeof(typename Shape::In));
}

template <auto operation>
void scalar(Form& form) {
  form.insert(form.a(), sizeof(typename Operation<operation>::Out), 0, scalar_value<operation>(form));
}

template <auto operation>
void packed(Form& form) {
  const u8 option = form.immediate;
  call_packed(form, run_packed<operation>, form.result(), {form.a(), form.b(), form.b()}, {option, option});
}

template <Arithmetic kKind, auto operation>
void arithmetic(Form& form) {
  call_packed(form, run_arithmetic<kKind, operation>, form.result(), {form.a(), form.b(), form.b()}, {});
}

template <class Bits>
void alternating(Form& form) {
  call_packed(form, run_packed<add_or_subtract<Bits>>, form.result(), {form.a(), form.b(), form.b()}, {1, 0});
}

template <auto operation>
void horizontal(Form& form) {
  const auto [evens, odds] = form.evens_and_odds(sizeof(typename Operation<operation>::In));
  call_packed(form, run_packed<operation>, form.result(), {evens, odds, odds}, {});
}

// Without VEX there are only eight predicates.
Form& with_predicate(Form& form) {
  form.immediate &= form.is_vex() ? 31 : 7;
  return form;
}

template <class Bits>
void scalar_from_integer(Form& form) {
  form.source().size == 64 ? scalar<from_signed<Bits, i64>>(form) : scalar<from_signed<Bits, i32>>(form);
}

template <auto to_32_bits, auto to_64_bits>
void scalar_to_integer(Form& form) {
  const bool wide = form.destination().size == 64;
  form.write(form.destination(), wide ? scalar_value<to_64_bits>(form) : scalar_value<to_32_bits>(form));
}

// Converts two lanes, to a quad. The lanes above them are zeros, which raise nothing.
template <auto operation>
void pair_to_quad(Form& form) {
  u8* pair = form.spare(0);
  form.copy(pair, form.b(), 8);
  const bool doubles = sizeof(typename Operation<operation>::In) == 8;
  form.emit.put(pair + 8, 8, doubles ? form.quad(form.b(), 1) : form.emit.constant(0));
  form.enter_mmx();  // Even if the conversion traps.
  form.width = 16;
  call_packed(form, run_packed<operation>, pair, {pair, pair, pair}, {});
  form.copy(form.result(), pair, 8);
}

void singles_to_halves(Form& form) {
  if (!is_memory(form.destination())) return packed<sse::single_to_half>(form);
  const unsigned bytes = form.width / 2;
  const u8 option = form.immediate;
  const Value address = form.address(form.destination());
  form.emit.prepare_store(address, bytes);  // MXCSR must not change if the store is refused.
  call_packed(form, run_packed<sse::single_to_half>, form.spare(0), {form.b(), form.b(), form.b()},
              {option, option});
  if (bytes == 8) return form.write(form.destination(), form.quad(form.spare(0), 0));
  form.emit.store_bytes(form.address(form.destination()), form.spare(0), bytes);
}

// The digits of `order` say which operands are multiplied, and which is added.
std::array<const u8*, 3> fused_operands(Form& form, unsigned order) {
  const std::array<const u8*, 3> written{form.result(), form.a(), form.b()};
  return {written[order / 100 - 1], written[order / 10 % 10 - 1], written[order % 10 - 1]};
}

template <class Bits>
void fused_packed(Form& form, unsigned order, Negate even, Negate odd) {
  call_packed(form, run_arithmetic<Arithmetic::Fused, fused<Bits>>, form.result(),
              fused_operands(form, order), {static_cast<u8>(even), static_cast<u8>(odd)});
}

template <class Bits>
void fused_scalar(Form& form, unsigned order, Negate negate) {
  const auto [a, b, c] = fused_operands(form, order);
  const auto low = [&](const u8* vector) { return form.emit.get(vector, sizeof(Bits)); };
  form.insert(
      form.result(), sizeof(Bits), 0,
      form.emit.call(kEffectsRaise, run_scalar<fused<Bits>>, &form.state, low(a), low(b), low(c), negate));
}

// Scalar code negates and takes magnitudes with these, so xmm registers are read by quads.
void bitwise(Form& form, GenLaneOperation on_lanes, GenOperation on_quads) {
  const u8* b = form.b();
  if (form.width == 32 || b == form.a())
    return form.emit.lanes(on_lanes, 8, form.result(), b, form.a(), form.width);
  form.quads([&](unsigned i) { return form.quad(b, i).apply(on_quads, form.quad(form.a(), i)); });
}

}  // namespace

// Packed and scalar, for singles and doubles.
// NOLINTBEGIN(bugprone-macro-parentheses): OPERATION names a template.
#define FOUR_KINDS(NAME, OPERATION, FORM)       \
  BOTH(NAME##PS, packed<OPERATION<u32>>(FORM)); \
  BOTH(NAME##PD, packed<OPERATION<u64>>(FORM)); \
  BOTH(NAME##SS, scalar<OPERATION<u32>>(FORM)); \
  BOTH(NAME##SD, scalar<OPERATION<u64>>(FORM))
#define ARITHMETIC(NAME, KIND, OPERATION)                             \
  BOTH(NAME##PS, arithmetic<Arithmetic::KIND, OPERATION<u32>>(form)); \
  BOTH(NAME##PD, arithmetic<Arithmetic::KIND, OPERATION<u64>>(form)); \
  BOTH(NAME##SS, scalar<OPERATION<u32>>(form));                       \
  BOTH(NAME##SD, scalar<OPERATION<u64>>(form))
// NOLINTEND(bugprone-macro-parentheses)
#define FUSED_PACKED(NAME, ORDER, EVEN, ODD)                                        \
  ONLY(NAME##ORDER##PS, fused_packed<u32>(form, ORDER, Negate::EVEN, Negate::ODD)); \
  ONLY(NAME##ORDER##PD, fused_packed<u64>(form, ORDER, Negate::EVEN, Negate::ODD))
#define FUSED(NAME, ORDER, NEGATE)                                       \
  FUSED_PACKED(NAME, ORDER, NEGATE, NEGATE);                             \
  ONLY(NAME##ORDER##SS, fused_scalar<u32>(form, ORDER, Negate::NEGATE)); \
  ONLY(NAME##ORDER##SD, fused_scalar<u64>(form, ORDER, Negate::NEGATE))
#define ALL_FUSED(ORDER)                           \
  FUSED(VFMADD, ORDER, Nothing);                   \
  FUSED(VFMSUB, ORDER, Addend);                    \
  FUSED(VFNMADD, ORDER, Product);                  \
  FUSED(VFNMSUB, ORDER, Both);                     \
  FUSED_PACKED(VFMADDSUB, ORDER, Addend, Nothing); \
  FUSED_PACKED(VFMSUBADD, ORDER, Nothing, Addend)

bool translate_floating(Form& form) {
  using sse::to_integer;
  using sse::truncate_to_integer;
  switch (form.instruction.mnemonic) {
    ARITHMETIC(ADD, Add, sse::add);
    ARITHMETIC(SUB, Subtract, sse::subtract);
    ARITHMETIC(MUL, Multiply, sse::multiply);
    ARITHMETIC(DIV, Divide, sse::divide);
    FOUR_KINDS(MIN, sse::minimum, form);
    FOUR_KINDS(MAX, sse::maximum, form);
    FOUR_KINDS(SQRT, sse::square_root, form);
    FOUR_KINDS(ROUND, sse::round_to_integral, form);
    FOUR_KINDS(CMP, satisfies, with_predicate(form));
    ALL_FUSED(132);
    ALL_FUSED(213);
    ALL_FUSED(231);
    BOTH(ADDSUBPS, alternating<u32>(form));
    BOTH(ADDSUBPD, alternating<u64>(form));
    BOTH(HADDPS, horizontal<sse::add<u32>>(form));
    BOTH(HADDPD, horizontal<sse::add<u64>>(form));
    BOTH(HSUBPS, horizontal<sse::subtract<u32>>(form));
    BOTH(HSUBPD, horizontal<sse::subtract<u64>>(form));
    BOTH(DPPS, dot<u32>(form));
    BOTH(DPPD, dot<u64>(form));
    BOTH(RCPPS, packed<reciprocal>(form));
    BOTH(RCPSS, scalar<reciprocal>(form));
    BOTH(RSQRTPS, packed<reciprocal_root>(form));
    BOTH(RSQRTSS, scalar<reciprocal_root>(form));

    BOTH(ANDPS, bitwise(form, kLanesAnd, kGenAnd));
    BOTH(ANDPD, bitwise(form, kLanesAnd, kGenAnd));
    BOTH(ANDNPS, bitwise(form, kLanesAndNot, kGenAndNot));
    BOTH(ANDNPD, bitwise(form, kLanesAndNot, kGenAndNot));
    BOTH(ORPS, bitwise(form, kLanesOr, kGenOr));
    BOTH(ORPD, bitwise(form, kLanesOr, kGenOr));
    BOTH(XORPS, bitwise(form, kLanesXor, kGenXor));
    BOTH(XORPD, bitwise(form, kLanesXor, kGenXor));

    BOTH(COMISS, form.set_flags(scalar_value<order_as_flags<u32, Comparison::Signalling>>(form)));
    BOTH(COMISD, form.set_flags(scalar_value<order_as_flags<u64, Comparison::Signalling>>(form)));
    BOTH(UCOMISS, form.set_flags(scalar_value<order_as_flags<u32, Comparison::Quiet>>(form)));
    BOTH(UCOMISD, form.set_flags(scalar_value<order_as_flags<u64, Comparison::Quiet>>(form)));

    BOTH(CVTSS2SD, scalar<sse::single_to_double>(form));
    BOTH(CVTPS2PD, packed<sse::single_to_double>(form));
    BOTH(CVTSD2SS, scalar<sse::double_to_single>(form));
    BOTH(CVTPD2PS, packed<sse::double_to_single>(form));
    ONLY(VCVTPH2PS, packed<sse::half_to_single>(form));
    ONLY(VCVTPS2PH, singles_to_halves(form));

    BOTH(CVTSI2SS, scalar_from_integer<u32>(form));
    BOTH(CVTSI2SD, scalar_from_integer<u64>(form));
    BOTH(CVTDQ2PS, packed<from_signed<u32, i32>>(form));
    BOTH(CVTDQ2PD, packed<from_signed<u64, i32>>(form));
    ONLY(CVTPI2PS, pair_to_quad<from_signed<u32, i32>>(form));
    ONLY(CVTPI2PD, packed<from_signed<u64, i32>>(form));

    BOTH(CVTSS2SI, scalar_to_integer<to_integer<i32, u32>, to_integer<i64, u32>>(form));
    BOTH(CVTSD2SI, scalar_to_integer<to_integer<i32, u64>, to_integer<i64, u64>>(form));
    BOTH(CVTPS2DQ, packed<to_integer<i32, u32>>(form));
    BOTH(CVTPD2DQ, packed<to_integer<i32, u64>>(form));
    ONLY(CVTPS2PI, pair_to_quad<to_integer<i32, u32>>(form));
    ONLY(CVTPD2PI, pair_to_quad<to_integer<i32, u64>>(form));
    BOTH(CVTTSS2SI, scalar_to_integer<truncate_to_integer<i32, u32>, truncate_to_integer<i64, u32>>(form));
    BOTH(CVTTSD2SI, scalar_to_integer<truncate_to_integer<i32, u64>, truncate_to_integer<i64, u64>>(form));
    BOTH(CVTTPS2DQ, packed<truncate_to_integer<i32, u32>>(form));
    BOTH(CVTTPD2DQ, packed<truncate_to_integer<i32, u64>>(form));
    ONLY(CVTTPS2PI, pair_to_quad<truncate_to_integer<i32, u32>>(form));
    ONLY(CVTTPD2PI, pair_to_quad<truncate_to_integer<i32, u64>>(form));
    default:
      return false;
  }
}

}  // namespace faultline::x86::simd
