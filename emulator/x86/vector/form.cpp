#include "emulator/x86/vector/form.hpp"

#include <algorithm>

namespace faultline::x86::simd {
namespace {

// In bytes. 0 for anything but a vector register.
unsigned vector_width(ZydisRegister name) {
  if (name >= ZYDIS_REGISTER_XMM0 && name <= ZYDIS_REGISTER_XMM15) return 16;
  if (name >= ZYDIS_REGISTER_YMM0 && name <= ZYDIS_REGISTER_YMM15) return 32;
  return name >= ZYDIS_REGISTER_MM0 && name <= ZYDIS_REGISTER_MM7 ? 8 : 0;
}

unsigned vector_width(const ZydisDecodedOperand& operand) {
  return operand.type == ZYDIS_OPERAND_TYPE_REGISTER ? vector_width(operand.reg.value) : 0;
}

template <class Lane, unsigned kFirst>
Lanes<Lane> every_other(Lanes<Lane> a, Lanes<Lane> b) {
  return [&]<unsigned... kIndex>(std::integer_sequence<unsigned, kIndex...>) {
    return __builtin_shufflevector(a, b, (2 * kIndex + kFirst)...);
  }
  (std::make_integer_sequence<unsigned, kLaneCount<Lane>>());
}

template <unsigned kFirst>
Kernel every_other_kernel(unsigned lane_bytes) {
  if (lane_bytes == 2) return kernel<every_other<u16, kFirst>>;
  return lane_bytes == 4 ? kernel<every_other<u32, kFirst>> : kernel<every_other<u64, kFirst>>;
}

// MMX's registers are the x87's, so it must first deliver an exception that the x87 left pending.
void check_x87(const Form& form) {
  const Emitter& emit = form.emit;
  const X87& x87 = form.state.x87;
  emit.when(emit.get(x87.status).apply(kGenAndNot, emit.get(x87.control)) & kAllExceptions,
            [&] { form.raise(Exception::X87Error); });
}

void reset_x87_stack(const Form& form, u8 occupied) {
  X87& x87 = form.state.x87;
  form.emit.put(x87.status, form.emit.get(x87.status) & ~u64{X87::kTopMask});
  form.emit.put(x87.occupied, form.emit.constant(occupied));
}

// What writing a register does to the bits above it.
void finish_destination(const Form& form) {
  const ZydisDecodedOperand& destination = form.destination();
  if ((destination.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) == 0) return;
  if (vector_width(destination) == 8) form.emit.put(form.result() + 8, 2, form.emit.constant(0xffff));
  if (vector_width(destination) == 16 && form.is_vex()) form.clear(form.result() + 16, 16);
}

}  // namespace

Form::Form(const Translation& translation) : Translation(translation), alignment(is_vex() ? 1 : 16) {
  for (unsigned i = 0; i < instruction.operand_count_visible; ++i) {
    const ZydisDecodedOperand& operand = operands[i];
    if (operand.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
      immediate = operand.imm.value.u & 0xff;
      continue;
    }
    source_ = std::min(i, 2U);
    width = std::max(width, is_memory(operand) && operand.size == 256 ? 32 : vector_width(operand));
    uses_mmx |= vector_width(operand) == 8;
  }
}

void Form::enter_mmx() const {
  if (uses_mmx) reset_x87_stack(*this, 0xff);
}

u8* Form::place(ZydisRegister name) const {
  switch (vector_width(name)) {
    case 8:
      return reinterpret_cast<u8*>(&state.x87.registers[name - ZYDIS_REGISTER_MM0]);
    case 16:
      return state.ymm[name - ZYDIS_REGISTER_XMM0].bytes.data();
    case 32:
      return state.ymm[name - ZYDIS_REGISTER_YMM0].bytes.data();
    default:
      return nullptr;
  }
}

u8* Form::place(const ZydisDecodedOperand& operand) const {
  return operand.type == ZYDIS_OPERAND_TYPE_REGISTER ? place(operand.reg.value) : nullptr;
}

u8* Form::b() {
  if (!is_memory(source())) return place(source());
  u8* loaded = state.scratch[0].bytes.data();
  if (!std::exchange(loaded_, true)) {
    const unsigned bytes = source().size / 8;
    if (bytes <= 8) {
      emit.put(loaded, 8, read(source()));
    } else {
      emit.load_bytes(loaded, address(source()), bytes, alignment);
    }
  }
  return loaded;
}

Value Form::scalar_b(unsigned bytes) {
  if (const u8* vector = place(source())) return emit.get(vector, bytes);
  return read(source());
}

Value Form::signs(const u8* vector, unsigned lane_bytes) const {
  Value all = signs_of_quad(quad(vector, 0), lane_bytes);
  for (unsigned i = 1; i < width / 8; ++i)
    all = all | signs_of_quad(quad(vector, i), lane_bytes) << (i * 8 / lane_bytes);
  return all;
}

void Form::halves(Kernel function, u8* to, const u8* first, const u8* second, Value number,
                  unsigned bits_per_half) const {
  emit.call(kEffectsState, function, width == 8 ? spare(2) : to, first, second, number);
  if (width == 8) emit.put(to, 8, quad(spare(2), 0));
  if (width == 32)
    emit.call(kEffectsState, function, to + 16, first + 16, second + 16, number >> bits_per_half);
}

void Form::insert(const u8* rest, unsigned lane_bytes, unsigned lane, Value value) const {
  const unsigned index = lane * lane_bytes / 8;
  if (lane_bytes < 8) {
    const unsigned shift = lane * lane_bytes % 8 * 8;
    const u64 mask = ((u64{1} << 8 * lane_bytes) - 1) << shift;
    value = (quad(rest, index) & ~mask) | value.zero_extended(lane_bytes) << shift;
  }
  if (rest != result()) emit.put(result() + 8 * (1 - index), 8, quad(rest, 1 - index));
  emit.put(result() + 8 * index, 8, value);
}

std::pair<const u8*, const u8*> Form::joined() {
  if (width != 8) return {a(), b()};
  u8* both = spare(1);
  emit.put(both + 8, 8, scalar_b(8));
  emit.put(both, 8, quad(a(), 0));
  return {both, both};
}

std::pair<const u8*, const u8*> Form::evens_and_odds(unsigned lane_bytes) {
  const auto [first, second] = joined();
  halves(every_other_kernel<0>(lane_bytes), spare(0), first, second, emit.constant(0));
  halves(every_other_kernel<1>(lane_bytes), spare(1), first, second, emit.constant(0));
  return {spare(0), spare(1)};
}

}  // namespace faultline::x86::simd

namespace faultline::x86 {

bool translate_vector(Translation& translation) {
  using namespace simd;
  // The string instructions movsd and cmpsd share their mnemonics with SSE's.
  if (translation.instruction.meta.category == ZYDIS_CATEGORY_STRINGOP) return false;
  Form form(translation);
  if (form.instruction.mnemonic == ZYDIS_MNEMONIC_EMMS) {
    check_x87(form);
    reset_x87_stack(form, 0);
    return true;
  }
  if (translate_state(form)) return true;

  if (form.uses_mmx) check_x87(form);
  if (!translate_move(form) && !translate_arithmetic(form) && !translate_floating(form) &&
      !translate_shuffle(form) && !translate_masked(form) && !translate_string(form) &&
      !translate_crypto(form))
    return false;
  finish_destination(form);
  form.enter_mmx();
  return true;
}

}  // namespace faultline::x86
