// Loads and stores of the lanes that a mask selects. A lane that is not selected is not referenced.
#include <algorithm>

#include "emulator/x86/vector/form.hpp"

namespace faultline::x86::simd {
namespace {

// Generates `body` so that it runs if the top bit of a lane is set.
void when_selected(const Form& form, const u8* lane, unsigned lane_bytes, const auto& body) {
  form.emit.scoped([&] { form.emit.when(form.emit.get(lane + lane_bytes - 1, 1) & 0x80, body); });
}

void load_selected(Form& form, unsigned lane_bytes) {
  const Emitter& emit = form.emit;
  u8* loaded = form.spare(0);
  form.clear(loaded, form.width);
  for (unsigned at = 0; at < form.width; at += lane_bytes) {
    when_selected(form, form.a() + at, lane_bytes, [&] {
      emit.put(loaded + at, lane_bytes, emit.load(form.address(form.source()) + at, lane_bytes));
    });
  }
  form.copy(form.result(), loaded, form.width);
}

void store_selected(const Form& form, const ZydisDecodedOperand& memory, const u8* mask, const u8* data,
                    unsigned lane_bytes) {
  const Emitter& emit = form.emit;
  form.enter_mmx();  // Even if the store faults.
  // The lanes span two pages at most. If the first selected lane in each can be stored, all can.
  u8* selected = form.spare(0);
  emit.scoped([&] { emit.put(selected, 8, form.signs(mask, lane_bytes)); });
  emit.when(emit.get(selected, 8), [&] {
    const Value start = form.address(memory);
    const Value lanes = emit.get(selected, 8);
    constexpr u64 kOffsets = kSmallestPage.bytes() - 1;
    const Value room = ((start & kOffsets) ^ kOffsets) + 1;
    const Value fitting =
        room.choose(kGenBelow, form.width, room, form.width) >> std::countr_zero(lane_bytes);
    const Value first = lanes.apply(kGenTrailingZeros, 0);
    const Value first_beyond = (lanes >> fitting << fitting).apply(kGenTrailingZeros, first);
    for (const Value lane : {first, first_beyond}) emit.prepare_store(start + lane * lane_bytes, lane_bytes);
  });
  for (unsigned at = 0; at < form.width; at += lane_bytes) {
    when_selected(form, mask + at, lane_bytes, [&] {
      emit.store(form.address(memory) + at, lane_bytes, emit.get(data + at, lane_bytes));
    });
  }
}

void move_selected(Form& form, unsigned lane_bytes) {
  if (!is_memory(form.destination())) return load_selected(form, lane_bytes);
  store_selected(form, form.destination(), form.a(), form.b(), lane_bytes);
}

// A lane's mask is cleared once it is loaded, so that after a fault the gather goes on where it stopped.
void gather(Form& form, unsigned index_bytes, unsigned lane_bytes) {
  const Emitter& emit = form.emit;
  const ZydisDecodedOperand& memory = form.operands[1];
  const u8* indices = form.place(memory.mem.index);
  u8* mask = form.place(form.operands[2]);
  u8* result = form.result();
  if (result == mask || result == indices || mask == indices) return form.raise(Exception::InvalidOpcode);

  const unsigned count = form.instruction.avx.vector_length / 8 / std::max(index_bytes, lane_bytes);
  for (unsigned i = 0; i < count; ++i) {
    when_selected(form, mask + i * lane_bytes, lane_bytes, [&] {
      const Value index = emit.get(indices + i * index_bytes, index_bytes).sign_extended(index_bytes);
      emit.put(result + i * lane_bytes, lane_bytes, emit.load(form.address(memory, index), lane_bytes));
      emit.put(mask + i * lane_bytes, lane_bytes, emit.constant(0));
    });
  }
  if (count * lane_bytes == 8) form.clear(result + 8, 8);
  form.clear(mask, 32);
}

}  // namespace

bool translate_masked(Form& form) {
  switch (form.instruction.mnemonic) {
    ONLY(MASKMOVQ, store_selected(form, form.operands[2], form.b(), form.a(), 1));
    BOTH(MASKMOVDQU, store_selected(form, form.operands[2], form.b(), form.a(), 1));
    ONLY(VMASKMOVPS, move_selected(form, 4));
    ONLY(VMASKMOVPD, move_selected(form, 8));
    ONLY(VPMASKMOVD, move_selected(form, 4));
    ONLY(VPMASKMOVQ, move_selected(form, 8));
    ONLY(VGATHERDPS, gather(form, 4, 4));
    ONLY(VGATHERDPD, gather(form, 4, 8));
    ONLY(VGATHERQPS, gather(form, 8, 4));
    ONLY(VGATHERQPD, gather(form, 8, 8));
    ONLY(VPGATHERDD, gather(form, 4, 4));
    ONLY(VPGATHERDQ, gather(form, 4, 8));
    ONLY(VPGATHERQD, gather(form, 8, 4));
    ONLY(VPGATHERQQ, gather(form, 8, 8));
    default:
      return false;
  }
}

}  // namespace faultline::x86::simd
