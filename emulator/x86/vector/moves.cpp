// Moves of whole registers, and of single lanes.
#include "emulator/x86/vector/form.hpp"

namespace faultline::x86::simd {
namespace {

enum class Aligned : bool { No, Yes };

void move_whole(Form& form, Aligned aligned) {
  const unsigned alignment = aligned == Aligned::Yes ? form.width : 1;
  if (is_memory(form.destination())) {
    form.emit.store_bytes(form.address(form.destination()), form.b(), form.width, alignment);
  } else if (is_memory(form.source())) {
    form.emit.load_bytes(form.result(), form.address(form.source()), form.width, alignment);
  } else {
    form.copy(form.result(), form.b(), form.width);
  }
}

// Compilers copy a scalar with movaps or movapd.
void move_floats(Form& form, Aligned aligned) {
  if (form.width == 32 || is_memory(form.destination()) || is_memory(form.source()))
    return move_whole(form, aligned);
  form.quads([&](unsigned i) { return form.quad(form.b(), i); });
}

// Moves the low lane, and clears the rest of a vector.
void move_low(Form& form, unsigned bytes) {
  const Value value = form.scalar_b(bytes);
  if (form.result() == nullptr) return form.write(form.destination(), value);
  form.emit.put(form.result(), 8, value);
  if (ZydisRegisterGetClass(form.destination().reg.value) == ZYDIS_REGCLASS_XMM)
    form.emit.put(form.result() + 8, 8, form.emit.constant(0));
}

void insert_lane(Form& form, unsigned bytes, unsigned lane) {
  form.insert(form.a(), bytes, lane % (form.width / bytes), form.scalar_b(bytes));
}

void extract_lane(Form& form, unsigned bytes, unsigned lane) {
  form.write(form.destination(), form.emit.get(form.b() + lane * bytes % form.width, bytes));
}

void move_scalar(Form& form, unsigned bytes) {
  if (is_memory(form.destination()) || is_memory(form.source())) return move_low(form, bytes);
  insert_lane(form, bytes, 0);
}

void move_quad(Form& form, unsigned index) {
  if (is_memory(form.destination())) return extract_lane(form, 8, index);
  insert_lane(form, 8, index);
}

// insertps's immediate names a lane of b, a lane of the result, and lanes to clear.
void insert_single(Form& form) {
  const unsigned from = is_memory(form.source()) ? 0 : form.immediate >> 6;
  form.insert(form.a(), 4, form.immediate >> 4 & 3, form.emit.get(form.b() + 4 * from, 4));
  form.quads([&](unsigned i) {
    const unsigned cleared = form.immediate >> 2 * i;
    return form.quad(form.result(), i) &
           ~((cleared & 1) * 0xffffffffULL | (cleared >> 1 & 1) * (~0ULL << 32));
  });
}

void broadcast(Form& form, unsigned bytes) {
  const Value repeated = form.scalar_b(bytes) * (~u64{0} / (~u64{0} >> (64 - 8 * bytes)));
  form.quads([&](unsigned) { return repeated; });
}

// Each four bits of `choices` name a half of a or of b, or with their top bit zeros.
void choose_halves(Form& form, unsigned choices) {
  for (unsigned half = 0; half < 2; ++half) {
    const unsigned choice = choices >> 4 * half;
    const u8* from = ((choice & 2) != 0 ? form.b() : form.a()) + 16 * (choice & 1);
    if ((choice & 8) != 0) {
      form.clear(form.spare(half), 16);
    } else {
      form.copy(form.spare(half), from, 16);
    }
  }
  form.b();  // Memory is read even if neither half comes from it.
  for (unsigned half = 0; half < 2; ++half) form.copy(form.result() + 16 * half, form.spare(half), 16);
}

void extract_half(Form& form) {
  const u8* half = form.b() + 16 * (form.immediate & 1);
  if (form.result() != nullptr) return form.copy(form.result(), half, 16);
  form.emit.store_bytes(form.address(form.destination()), half, 16);
}

template <class To, class From>
void widen_lanes(u8* result, u64 narrow) {
  const auto lanes = std::bit_cast<Lanes<From>>(Quads{narrow, 0});
  [&]<unsigned... kIndex>(std::integer_sequence<unsigned, kIndex...>) {
    store(result, __builtin_convertvector(__builtin_shufflevector(lanes, lanes, kIndex...), Lanes<To>));
  }
  (std::make_integer_sequence<unsigned, kLaneCount<To>>());
}

template <class To, class From>
void widen(Form& form) {
  constexpr unsigned kBytes = kLaneCount<To> * sizeof(From);
  // The upper half goes first, as the result may be b.
  for (unsigned half = form.width / 16; half-- > 0;) {
    form.emit.call(kEffectsState, widen_lanes<To, From>, form.result() + 16 * half,
                   form.emit.get(form.b() + kBytes * half, kBytes));
  }
}

void move_signs(Form& form, unsigned lane_bytes) {
  form.write(form.destination(), form.signs(form.b(), lane_bytes));
}

}  // namespace

bool translate_move(Form& form) {
  switch (form.instruction.mnemonic) {
    BOTH(MOVDQA, move_whole(form, Aligned::Yes));
    BOTH(MOVDQU, move_whole(form, Aligned::No));
    BOTH(LDDQU, move_whole(form, Aligned::No));
    BOTH(MOVNTDQ, move_whole(form, Aligned::Yes));
    BOTH(MOVNTDQA, move_whole(form, Aligned::Yes));
    BOTH(MOVNTPS, move_whole(form, Aligned::Yes));
    BOTH(MOVNTPD, move_whole(form, Aligned::Yes));
    BOTH(MOVAPS, move_floats(form, Aligned::Yes));
    BOTH(MOVAPD, move_floats(form, Aligned::Yes));
    BOTH(MOVUPS, move_floats(form, Aligned::No));
    BOTH(MOVUPD, move_floats(form, Aligned::No));

    BOTH(MOVD, move_low(form, 4));
    BOTH(MOVQ, move_low(form, 8));
    ONLY(MOVNTQ, move_low(form, 8));
    ONLY(MOVQ2DQ, move_low(form, 8));
    ONLY(MOVDQ2Q, move_low(form, 8));
    BOTH(MOVSS, move_scalar(form, 4));
    BOTH(MOVSD, move_scalar(form, 8));
    BOTH(MOVLPS, move_quad(form, 0));
    BOTH(MOVLPD, move_quad(form, 0));
    BOTH(MOVHPS, move_quad(form, 1));
    BOTH(MOVHPD, move_quad(form, 1));
    BOTH(MOVLHPS, move_quad(form, 1));
    BOTH(MOVHLPS, form.insert(form.a(), 8, 0, form.quad(form.b(), 1)));

    BOTH(PINSRB, insert_lane(form, 1, form.immediate));
    BOTH(PINSRW, insert_lane(form, 2, form.immediate));
    BOTH(PINSRD, insert_lane(form, 4, form.immediate));
    BOTH(PINSRQ, insert_lane(form, 8, form.immediate));
    BOTH(INSERTPS, insert_single(form));
    BOTH(PEXTRB, extract_lane(form, 1, form.immediate));
    BOTH(PEXTRW, extract_lane(form, 2, form.immediate));
    BOTH(PEXTRD, extract_lane(form, 4, form.immediate));
    BOTH(PEXTRQ, extract_lane(form, 8, form.immediate));
    BOTH(EXTRACTPS, extract_lane(form, 4, form.immediate));
    BOTH(PMOVMSKB, move_signs(form, 1));
    BOTH(MOVMSKPS, move_signs(form, 4));
    BOTH(MOVMSKPD, move_signs(form, 8));

    ONLY(VPBROADCASTB, broadcast(form, 1));
    ONLY(VPBROADCASTW, broadcast(form, 2));
    ONLY(VPBROADCASTD, broadcast(form, 4));
    ONLY(VPBROADCASTQ, broadcast(form, 8));
    ONLY(VBROADCASTSS, broadcast(form, 4));
    ONLY(VBROADCASTSD, broadcast(form, 8));
    ONLY(VBROADCASTF128, choose_halves(form, 0x22));
    ONLY(VBROADCASTI128, choose_halves(form, 0x22));
    ONLY(VINSERTF128, choose_halves(form, (form.immediate & 1) != 0 ? 0x20 : 0x12));
    ONLY(VINSERTI128, choose_halves(form, (form.immediate & 1) != 0 ? 0x20 : 0x12));
    ONLY(VPERM2F128, choose_halves(form, form.immediate));
    ONLY(VPERM2I128, choose_halves(form, form.immediate));
    ONLY(VEXTRACTF128, extract_half(form));
    ONLY(VEXTRACTI128, extract_half(form));

    BOTH(PMOVSXBW, widen<i16, i8>(form));
    BOTH(PMOVSXBD, widen<i32, i8>(form));
    BOTH(PMOVSXBQ, widen<i64, i8>(form));
    BOTH(PMOVSXWD, widen<i32, i16>(form));
    BOTH(PMOVSXWQ, widen<i64, i16>(form));
    BOTH(PMOVSXDQ, widen<i64, i32>(form));
    BOTH(PMOVZXBW, widen<u16, u8>(form));
    BOTH(PMOVZXBD, widen<u32, u8>(form));
    BOTH(PMOVZXBQ, widen<u64, u8>(form));
    BOTH(PMOVZXWD, widen<u32, u16>(form));
    BOTH(PMOVZXWQ, widen<u64, u16>(form));
    BOTH(PMOVZXDQ, widen<u64, u32>(form));
    default:
      return false;
  }
}

}  // namespace faultline::x86::simd
