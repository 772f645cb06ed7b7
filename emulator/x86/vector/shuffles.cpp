// Instructions that rearrange lanes, or choose between those of two registers.
#include <algorithm>

#include "emulator/x86/vector/form.hpp"

namespace faultline::x86::simd {
namespace {

// Alternates the lanes of the low or high quads of a and b.
template <class Lane, unsigned kQuad>
Lanes<Lane> interleave(Lanes<Lane> a, Lanes<Lane> b) {
  constexpr unsigned kCount = kLaneCount<Lane>;
  return [&]<unsigned... kIndex>(std::integer_sequence<unsigned, kIndex...>) {
    return __builtin_shufflevector(a, b, (kQuad * kCount / 2 + kIndex / 2 + kIndex % 2 * kCount)...);
  }
  (std::make_integer_sequence<unsigned, kCount>());
}

template <class Lane>
void unpack_high(Form& form) {
  if (form.width != 8) return form.halves(kernel<interleave<Lane, 1>>);
  form.emit.call(kEffectsState, kernel<interleave<Lane, 0>>, form.spare(0), form.a(), form.b(), 0);
  form.emit.put(form.result(), 8, form.quad(form.spare(0), 1));
}

// shufpd: a bit of `choices` for each quad, which comes from `a` and b in turn.
void shuffle_quads(Form& form, const u8* a, unsigned choices) {
  const u8* b = form.b();
  form.quads([&](unsigned i) { return form.quad(i % 2 == 0 ? a : b, (i & 2) + (choices >> i & 1)); });
}

void permute_quads(Form& form) {
  const u8* b = form.b();
  form.quads([&](unsigned i) { return form.quad(b, form.immediate >> 2 * i & 3); });
}

// shufps: two bits of `choices` for each lane.
void pick_singles(u8* result, const u8* a, const u8* b, u64 choices) {
  const auto pick = [&](const u8* from, unsigned i) { return load<u32>(from + 4 * (choices >> 2 * i & 3)); };
  store(result, Lanes<u32>{pick(a, 0), pick(a, 1), pick(b, 2), pick(b, 3)});
}

void shuffle_singles_of_b(Form& form, unsigned choices) {
  form.halves(pick_singles, form.result(), form.b(), form.b(), form.emit.constant(choices));
}

// Shuffles the words of one quad of b, and copies the other.
template <unsigned kQuad>
Quads pick_words(Quads /*a*/, Quads b, unsigned choices) {
  const auto pick = [&](unsigned i) { return (b[kQuad] >> 16 * (choices >> 2 * i & 3) & 0xffff) << 16 * i; };
  const u64 picked = pick(0) | pick(1) | pick(2) | pick(3);
  return kQuad == 0 ? Quads{picked, b[1]} : Quads{b[0], picked};
}

// pshufb. An index with its top bit set gives 0.
template <u8 kIndexMask>
void pick_bytes(u8* result, const u8* table, const u8* indices, u64 /*number*/) {
  const auto pick_quad = [&](const u8* eight) {
    u64 picked = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < 8; ++i) picked |= u64{table[eight[i] & kIndexMask]} << 8 * i;
    return picked;
  };
  const auto kept = std::bit_cast<Quads>(load<Lanes<i8>>(indices) >= 0);
  store(result, Quads{pick_quad(indices), pick_quad(indices + 8)} & kept);
}

Lanes<u32> index_singles(std::array<u32, 4> a, Lanes<u32> b) {
  return Lanes<u32>{a[b[0] & 3], a[b[1] & 3], a[b[2] & 3], a[b[3] & 3]};
}

Quads index_doubles(std::array<u64, 2> a, Quads b) { return Quads{a[b[0] >> 1 & 1], a[b[1] >> 1 & 1]}; }

// vpermd, which crosses halves.
void index_all_singles(u8* result, const u8* indices, const u8* table) {
  const auto pick = [&](unsigned i) { return load<u32>(table + 4 * (indices[4 * i] & 7)); };
  const Lanes<u32> low{pick(0), pick(1), pick(2), pick(3)};
  const Lanes<u32> high{pick(4), pick(5), pick(6), pick(7)};
  store(result, low);
  store(result + 16, high);
}

// The 16 bytes that start `count` bytes into `low` and go on into `high`. `count` is below 16.
Quads window(Quads high, Quads low, unsigned count) {
  const Quads middle = __builtin_shufflevector(low, high, 1, 2);
  const unsigned bits = count % 8 * 8;
  return (count < 8 ? low : middle) >> bits | (count < 8 ? middle : high) << 1 << (63 - bits);
}

Quads bytes_right(Quads /*a*/, Quads b, unsigned count) {
  return count < 16 ? window(Quads{}, b, count) : Quads{};
}

Quads bytes_left(Quads /*a*/, Quads b, unsigned count) {
  return count == 0 ? b : count < 16 ? window(b, Quads{}, 16 - count) : Quads{};
}

void align_bytes(Form& form) {
  const auto run = [&](Kernel function, const u8* a, const u8* b, unsigned count) {
    form.halves(function, form.result(), a, b, form.emit.constant(count));
  };
  const u8* b = form.b();
  if (form.width == 8) {
    form.emit.put(form.spare(0), 8, form.quad(b, 0));
    form.emit.put(form.spare(0) + 8, 8, form.quad(form.a(), 0));
    run(kernel<bytes_right>, b, form.spare(0), form.immediate);
  } else if (form.immediate < 16) {
    run(kernel<window>, form.a(), b, form.immediate);
  } else {
    run(kernel<bytes_right>, b, form.a(), form.immediate - 16);
  }
}

// A lane comes from b if its bit in `choices` is set.
template <class Lane>
Lanes<Lane> blend(Lanes<Lane> a, Lanes<Lane> b, unsigned choices) {
  const auto bits = []<unsigned... kIndex>(std::integer_sequence<unsigned, kIndex...>) {
    return Lanes<Lane>{1 << kIndex...};
  }
  (std::make_integer_sequence<unsigned, kLaneCount<Lane>>());
  return (bits & static_cast<Lane>(choices)) == 0 ? a : b;
}

void blend_quads(Form& form) {
  const u8* b = form.b();
  form.quads([&](unsigned i) { return form.quad((form.immediate >> i & 1) != 0 ? b : form.a(), i); });
}

// A lane comes from b if it is negative in the last operand, which is xmm0 without VEX.
void blend_by_sign(Form& form, unsigned lane_bytes) {
  const u8* signs = form.place(form.operands[form.is_vex() ? 3 : 2]);
  u8* chosen = form.spare(0);
  u8* changes = form.spare(1);
  form.emit.lanes(kLanesXor, 8, changes, form.a(), form.b(), form.width);
  form.clear(chosen, form.width);
  form.emit.lanes(kLanesGreater, lane_bytes, chosen, chosen, signs, form.width);
  form.emit.lanes(kLanesAnd, 8, changes, changes, chosen, form.width);
  form.emit.lanes(kLanesXor, 8, form.result(), form.a(), changes, form.width);
}

}  // namespace

bool translate_shuffle(Form& form) {
  const bool by_immediate = form.instruction.raw.imm[0].size != 0;
  switch (form.instruction.mnemonic) {
    BOTH(PUNPCKLBW, form.halves(kernel<interleave<u8, 0>>));
    BOTH(PUNPCKLWD, form.halves(kernel<interleave<u16, 0>>));
    BOTH(PUNPCKLDQ, form.halves(kernel<interleave<u32, 0>>));
    BOTH(UNPCKLPS, form.halves(kernel<interleave<u32, 0>>));
    BOTH(PUNPCKHBW, unpack_high<u8>(form));
    BOTH(PUNPCKHWD, unpack_high<u16>(form));
    BOTH(PUNPCKHDQ, unpack_high<u32>(form));
    BOTH(UNPCKHPS, unpack_high<u32>(form));

    BOTH(PUNPCKLQDQ, shuffle_quads(form, form.a(), 0));
    BOTH(UNPCKLPD, shuffle_quads(form, form.a(), 0));
    BOTH(PUNPCKHQDQ, shuffle_quads(form, form.a(), 0xf));
    BOTH(UNPCKHPD, shuffle_quads(form, form.a(), 0xf));
    BOTH(SHUFPD, shuffle_quads(form, form.a(), form.immediate));
    BOTH(MOVDDUP, shuffle_quads(form, form.b(), 0));
    ONLY(VPERMILPD,
         by_immediate ? shuffle_quads(form, form.b(), form.immediate) : form.halves(kernel<index_doubles>));
    ONLY(VPERMQ, permute_quads(form));
    ONLY(VPERMPD, permute_quads(form));

    BOTH(SHUFPS, form.halves(pick_singles));
    BOTH(PSHUFD, shuffle_singles_of_b(form, form.immediate));
    BOTH(MOVSLDUP, shuffle_singles_of_b(form, 0b10'10'00'00));
    BOTH(MOVSHDUP, shuffle_singles_of_b(form, 0b11'11'01'01));
    ONLY(VPERMILPS,
         by_immediate ? shuffle_singles_of_b(form, form.immediate) : form.halves(kernel<index_singles>));
    ONLY(VPERMD, form.emit.call(kEffectsState, index_all_singles, form.result(), form.a(), form.b()));
    ONLY(VPERMPS, form.emit.call(kEffectsState, index_all_singles, form.result(), form.a(), form.b()));

    ONLY(PSHUFW, form.halves(kernel<pick_words<0>>));
    BOTH(PSHUFLW, form.halves(kernel<pick_words<0>>));
    BOTH(PSHUFHW, form.halves(kernel<pick_words<1>>));
    BOTH(PSHUFB, form.halves(form.width == 8 ? pick_bytes<7> : pick_bytes<15>));
    BOTH(PALIGNR, align_bytes(form));
    BOTH(PSLLDQ, form.halves(kernel<bytes_left>));
    BOTH(PSRLDQ, form.halves(kernel<bytes_right>));

    BOTH(PBLENDW, form.halves(kernel<blend<u16>>));
    BOTH(BLENDPS, form.halves(kernel<blend<u32>>, 4));
    ONLY(VPBLENDD, form.halves(kernel<blend<u32>>, 4));
    BOTH(BLENDPD, blend_quads(form));
    BOTH(PBLENDVB, blend_by_sign(form, 1));
    BOTH(BLENDVPS, blend_by_sign(form, 4));
    BOTH(BLENDVPD, blend_by_sign(form, 8));
    default:
      return false;
  }
}

}  // namespace faultline::x86::simd
