// Arithmetic, logic, comparisons and shifts on lanes of integers.
#include <algorithm>
#include <limits>

#include "emulator/x86/vector/form.hpp"

namespace faultline::x86::simd {
namespace {

// The compiler turns loops over these into the host's vector instructions.
template <class Lane>
using Row = std::array<Lane, kLaneCount<Lane>>;

template <class Lane, Lane (*operation)(Lane, Lane)>
Row<Lane> each_lane(Row<Lane> a, Row<Lane> b) {
  Row<Lane> result;
  for (unsigned i = 0; i < result.size(); ++i) result[i] = operation(a[i], b[i]);
  return result;
}

template <class Lane, Lane (*operation)(Lane, Lane)>
constexpr Kernel kEach = kernel<each_lane<Lane, operation>>;

template <class Lane>
Lane average(Lane a, Lane b) {
  return (a + b + 1) >> 1;
}

template <class Lane>
Lane with_sign_of(Lane a, Lane b) {
  return b < 0 ? 0U - a : b == 0 ? 0 : a;
}

i16 high_product(i16 a, i16 b) { return a * b >> 16; }
u16 high_unsigned_product(u16 a, u16 b) { return u32{a} * b >> 16; }
i16 rounded_product(i16 a, i16 b) { return ((a * b >> 14) + 1) >> 1; }
u64 wide_product(u64 a, u64 b) { return i64{static_cast<i32>(a)} * static_cast<i32>(b); }
u64 wide_unsigned_product(u64 a, u64 b) { return u64{static_cast<u32>(a)} * static_cast<u32>(b); }

// pmaddwd
Row<u32> sum_word_products(Row<i16> a, Row<i16> b) {
  std::array<u32, 8> products;
  for (unsigned i = 0; i < 8; ++i) products[i] = a[i] * b[i];
  Row<u32> sums;
  for (unsigned i = 0; i < 4; ++i) sums[i] = products[2 * i] + products[2 * i + 1];
  return sums;
}

// pmaddubsw: a's two bytes are unsigned, and b's signed.
i16 sum_byte_products(i16 a, i16 b) {
  const i16 low = (a & 0xff) * static_cast<i8>(b);
  const i16 high = (a >> 8 & 0xff) * (b >> 8);
  return std::clamp(low + high, -0x8000, 0x7fff);
}

// psadbw
Quads sum_distances(Bytes a, Bytes b) {
  const auto bytes = std::bit_cast<Lanes<u16>>((a > b ? a : b) - (a > b ? b : a));
  auto sums = std::bit_cast<Quads>((bytes & 0xff) + (bytes >> 8));
  sums += sums >> 32;
  return (sums + (sums >> 16)) & 0xffff;
}

// mpsadbw
Row<u16> sum_sliding_distances(Row<u8> a, Row<u8> b, unsigned offsets) {
  Row<u16> sums{};
  for (unsigned j = 0; j < 4; ++j) {
    for (unsigned i = 0; i < 8; ++i) sums[i] += std::abs(a[(offsets & 4) + i + j] - b[4 * (offsets & 3) + j]);
  }
  return sums;
}

// phminposuw
Row<u16> least_and_its_index(Row<u16> /*a*/, Row<u16> b) {
  const auto* least = std::min_element(b.begin(), b.end());
  return {*least, static_cast<u16>(least - b.begin())};
}

template <class To, class From>
Row<To> saturate(Row<From> a, Row<From> b) {
  const auto both = std::bit_cast<std::array<From, kLaneCount<To>>>(std::array{a, b});
  Row<To> result;
  for (unsigned i = 0; i < result.size(); ++i) {
    const From raised = std::max<From>(both[i], std::numeric_limits<To>::min());
    result[i] = std::min<From>(raised, std::numeric_limits<To>::max());
  }
  return result;
}

template <class To, class From>
void pack(Form& form) {
  const auto [a, b] = form.joined();
  form.halves(kernel<saturate<To, From>>, form.result(), a, b, form.emit.constant(0));
}

void combine_neighbours(Form& form, GenLaneOperation operation, unsigned lane_bytes) {
  const auto [evens, odds] = form.evens_and_odds(lane_bytes);
  form.emit.lanes(operation, lane_bytes, form.result(), evens, odds, form.width);
}

void absolute(Form& form, unsigned lane_bytes) {
  u8* negated = form.spare(0);
  form.clear(negated, form.width);
  form.emit.lanes(kLanesSubtract, lane_bytes, negated, negated, form.b(), form.width);
  form.emit.lanes(kLanesMax, lane_bytes, form.result(), negated, form.b(), form.width);
}

// Shifts `a`, which is a lane or a vector of them. A count that is too large shifts everything out.
template <class Lane, GenOperation kShift>
auto shifted(auto a, u64 count) -> decltype(a) {
  constexpr u64 kLargest = 8 * sizeof(Lane) - 1;
  if (kShift != kGenShiftRightSigned && count > kLargest) return decltype(a){};
  const int bits = std::min(count, kLargest);
  return kShift == kGenShiftLeft ? a << bits : a >> bits;
}

template <class Lane, GenOperation kShift>
Lanes<Lane> shift_all(Lanes<Lane> a, Bytes /*b*/, u64 count) {
  return shifted<Lane, kShift>(a, count);
}

template <class Lane, GenOperation kShift>
Lane shift_one(Lane a, Lane count) {
  return shifted<Lane, kShift>(a, static_cast<std::make_unsigned_t<Lane>>(count));
}

template <class Lane, GenOperation kShift>
void shift(Form& form) {
  constexpr unsigned kLargest = 8 * sizeof(Lane) - 1;
  if (form.instruction.raw.imm[0].size == 0) {
    form.halves(kernel<shift_all<Lane, kShift>>, form.result(), form.a(), form.a(), form.quad(form.b(), 0));
  } else if (kShift != kGenShiftRightSigned && form.immediate > kLargest) {
    form.clear(form.result(), form.width);
  } else {
    form.emit.shift_lanes(kShift, sizeof(Lane), form.result(), form.b(), std::min(form.immediate, kLargest),
                          form.width);
  }
}

// ptest, on the `tested` bits of each quad.
void test_bits(Form& form, u64 tested) {
  const u8* b = form.b();
  Value common = form.emit.constant(0);
  Value only_in_b = common;
  for (unsigned i = 0; i < form.width / 8; ++i) {
    const Value of_a = form.quad(form.a(), i);
    const Value of_b = form.quad(b, i);
    common = common | (of_b & of_a);
    only_in_b = only_in_b | of_b.apply(kGenAndNot, of_a);
  }
  form.set_flags((common & tested).choose(kGenEqual, 0, kZeroFlag, 0) |
                 (only_in_b & tested).choose(kGenEqual, 0, kCarryFlag, 0));
}

}  // namespace

bool translate_arithmetic(Form& form) {
  switch (form.instruction.mnemonic) {
    BOTH(PAND, form.lanes(kLanesAnd, 8));
    BOTH(PANDN, form.emit.lanes(kLanesAndNot, 8, form.result(), form.b(), form.a(), form.width));
    BOTH(POR, form.lanes(kLanesOr, 8));
    BOTH(PXOR, form.lanes(kLanesXor, 8));
    BOTH(PTEST, test_bits(form, ~u64{0}));
    ONLY(VTESTPS, test_bits(form, 0x8000'0000'8000'0000));
    ONLY(VTESTPD, test_bits(form, 0x8000'0000'0000'0000));

    BOTH(PADDB, form.lanes(kLanesAdd, 1));
    BOTH(PADDW, form.lanes(kLanesAdd, 2));
    BOTH(PADDD, form.lanes(kLanesAdd, 4));
    BOTH(PADDQ, form.lanes(kLanesAdd, 8));
    BOTH(PADDSB, form.lanes(kLanesAddSaturated, 1));
    BOTH(PADDSW, form.lanes(kLanesAddSaturated, 2));
    BOTH(PADDUSB, form.lanes(kLanesAddSaturatedUnsigned, 1));
    BOTH(PADDUSW, form.lanes(kLanesAddSaturatedUnsigned, 2));
    BOTH(PSUBB, form.lanes(kLanesSubtract, 1));
    BOTH(PSUBW, form.lanes(kLanesSubtract, 2));
    BOTH(PSUBD, form.lanes(kLanesSubtract, 4));
    BOTH(PSUBQ, form.lanes(kLanesSubtract, 8));
    BOTH(PSUBSB, form.lanes(kLanesSubtractSaturated, 1));
    BOTH(PSUBSW, form.lanes(kLanesSubtractSaturated, 2));
    BOTH(PSUBUSB, form.lanes(kLanesSubtractSaturatedUnsigned, 1));
    BOTH(PSUBUSW, form.lanes(kLanesSubtractSaturatedUnsigned, 2));

    BOTH(PCMPEQB, form.lanes(kLanesEqual, 1));
    BOTH(PCMPEQW, form.lanes(kLanesEqual, 2));
    BOTH(PCMPEQD, form.lanes(kLanesEqual, 4));
    BOTH(PCMPEQQ, form.lanes(kLanesEqual, 8));
    BOTH(PCMPGTB, form.lanes(kLanesGreater, 1));
    BOTH(PCMPGTW, form.lanes(kLanesGreater, 2));
    BOTH(PCMPGTD, form.lanes(kLanesGreater, 4));
    BOTH(PCMPGTQ, form.lanes(kLanesGreater, 8));
    BOTH(PMINSB, form.lanes(kLanesMin, 1));
    BOTH(PMINSW, form.lanes(kLanesMin, 2));
    BOTH(PMINSD, form.lanes(kLanesMin, 4));
    BOTH(PMINUB, form.lanes(kLanesMinUnsigned, 1));
    BOTH(PMINUW, form.lanes(kLanesMinUnsigned, 2));
    BOTH(PMINUD, form.lanes(kLanesMinUnsigned, 4));
    BOTH(PMAXSB, form.lanes(kLanesMax, 1));
    BOTH(PMAXSW, form.lanes(kLanesMax, 2));
    BOTH(PMAXSD, form.lanes(kLanesMax, 4));
    BOTH(PMAXUB, form.lanes(kLanesMaxUnsigned, 1));
    BOTH(PMAXUW, form.lanes(kLanesMaxUnsigned, 2));
    BOTH(PMAXUD, form.lanes(kLanesMaxUnsigned, 4));

    BOTH(PABSB, absolute(form, 1));
    BOTH(PABSW, absolute(form, 2));
    BOTH(PABSD, absolute(form, 4));
    BOTH(PSIGNB, form.halves(kEach<i8, with_sign_of>));
    BOTH(PSIGNW, form.halves(kEach<i16, with_sign_of>));
    BOTH(PSIGND, form.halves(kEach<i32, with_sign_of>));
    BOTH(PAVGB, form.halves(kEach<u8, average>));
    BOTH(PAVGW, form.halves(kEach<u16, average>));

    BOTH(PMULLW, form.lanes(kLanesMultiply, 2));
    BOTH(PMULLD, form.lanes(kLanesMultiply, 4));
    BOTH(PMULHW, form.halves(kEach<i16, high_product>));
    BOTH(PMULHUW, form.halves(kEach<u16, high_unsigned_product>));
    BOTH(PMULHRSW, form.halves(kEach<i16, rounded_product>));
    BOTH(PMULDQ, form.halves(kEach<u64, wide_product>));
    BOTH(PMULUDQ, form.halves(kEach<u64, wide_unsigned_product>));
    BOTH(PMADDWD, form.halves(kernel<sum_word_products>));
    BOTH(PMADDUBSW, form.halves(kEach<i16, sum_byte_products>));

    BOTH(PHADDW, combine_neighbours(form, kLanesAdd, 2));
    BOTH(PHADDD, combine_neighbours(form, kLanesAdd, 4));
    BOTH(PHADDSW, combine_neighbours(form, kLanesAddSaturated, 2));
    BOTH(PHSUBW, combine_neighbours(form, kLanesSubtract, 2));
    BOTH(PHSUBD, combine_neighbours(form, kLanesSubtract, 4));
    BOTH(PHSUBSW, combine_neighbours(form, kLanesSubtractSaturated, 2));
    BOTH(PHMINPOSUW, form.halves(kernel<least_and_its_index>));
    BOTH(PSADBW, form.halves(kernel<sum_distances>));
    BOTH(MPSADBW, form.halves(kernel<sum_sliding_distances>, 3));
    BOTH(PACKSSWB, pack<i8, i16>(form));
    BOTH(PACKUSWB, pack<u8, i16>(form));
    BOTH(PACKSSDW, pack<i16, i32>(form));
    BOTH(PACKUSDW, pack<u16, i32>(form));

    BOTH(PSLLW, shift<u16, kGenShiftLeft>(form));
    BOTH(PSLLD, shift<u32, kGenShiftLeft>(form));
    BOTH(PSLLQ, shift<u64, kGenShiftLeft>(form));
    BOTH(PSRLW, shift<u16, kGenShiftRight>(form));
    BOTH(PSRLD, shift<u32, kGenShiftRight>(form));
    BOTH(PSRLQ, shift<u64, kGenShiftRight>(form));
    BOTH(PSRAW, shift<i16, kGenShiftRightSigned>(form));
    BOTH(PSRAD, shift<i32, kGenShiftRightSigned>(form));
    ONLY(VPSLLVD, form.halves(kEach<u32, shift_one<u32, kGenShiftLeft>>));
    ONLY(VPSLLVQ, form.halves(kEach<u64, shift_one<u64, kGenShiftLeft>>));
    ONLY(VPSRLVD, form.halves(kEach<u32, shift_one<u32, kGenShiftRight>>));
    ONLY(VPSRLVQ, form.halves(kEach<u64, shift_one<u64, kGenShiftRight>>));
    ONLY(VPSRAVD, form.halves(kEach<i32, shift_one<i32, kGenShiftRightSigned>>));
    default:
      return false;
  }
}

}  // namespace faultline::x86::simd
