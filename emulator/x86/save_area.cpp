#include "emulator/x86/save_area.hpp"

#include <algorithm>
#include <cstring>

namespace faultline::x86 {
namespace {

using HalfVectors = std::array<HalfVector, 16>;
enum class Half : u8 { Lower = 0, Upper = 16 };

HalfVectors halves_of(const FloatState& state, Half half) {
  HalfVectors halves;
  for (unsigned i = 0; i < 16; ++i)
    std::memcpy(halves[i].data(), &state.ymm[i].bytes[static_cast<u8>(half)], 16);
  return halves;
}

void set_halves(FloatState& state, Half half, const HalfVectors& halves) {
  for (unsigned i = 0; i < 16; ++i)
    std::memcpy(&state.ymm[i].bytes[static_cast<u8>(half)], halves[i].data(), 16);
}

u64 kept_of(u64 pointer, PointerWidth width) {
  return width == PointerWidth::Wide ? pointer : static_cast<u32>(pointer);
}

void save_x87(const X87& x87, LegacyArea& area, PointerWidth pointers) {
  area.control = x87.control;
  area.status = x87.status;
  area.occupied = x87.occupied;
  area.opcode = x87.opcode;
  area.instruction = kept_of(x87.instruction, pointers);
  area.operand = kept_of(x87.operand, pointers);
  for (unsigned i = 0; i < 8; ++i) {
    const Extended& number = x87.registers[x87.physical(i)];
    area.stack[i] = {number.significand, number.sign_exponent};
  }
}

X87 saved_x87(const LegacyArea& area, PointerWidth pointers) {
  X87 x87;
  x87.load_words(area.control, area.status);
  x87.occupied = area.occupied;
  x87.opcode = area.opcode & 0x7ff;
  x87.instruction = kept_of(area.instruction, pointers);
  x87.operand = kept_of(area.operand, pointers);
  for (unsigned i = 0; i < 8; ++i)
    x87.registers[x87.physical(i)] = {area.stack[i][0], static_cast<u16>(area.stack[i][1])};
  return x87;
}

bool is_initial(const X87& x87) {
  const auto is_zero = [](const Extended& number) {
    return number.significand == 0 && number.sign_exponent == 0;
  };
  return x87.control == X87{}.control &&
         (x87.status | x87.occupied | x87.opcode | x87.instruction | x87.operand) == 0 &&
         std::all_of(x87.registers.begin(), x87.registers.end(), is_zero);
}

void save_mxcsr(const FloatState& state, LegacyArea& area) {
  area.mxcsr = state.mxcsr;
  area.mxcsr_mask = kMxcsrMask;
}

}  // namespace

u64 components_in_use(const FloatState& state) {
  return (is_initial(state.x87) ? 0 : kX87Component) |
         (halves_of(state, Half::Lower) == HalfVectors{} ? 0 : kSseComponent) |
         (halves_of(state, Half::Upper) == HalfVectors{} ? 0 : kAvxComponent);
}

void save(const FloatState& state, LegacyArea& area, PointerWidth pointers) {
  save_x87(state.x87, area, pointers);
  save_mxcsr(state, area);
  area.xmm = halves_of(state, Half::Lower);
}

void save(const FloatState& state, SaveArea& area, u64 components, PointerWidth pointers) {
  components &= kAllComponents;
  if ((components & kX87Component) != 0) save_x87(state.x87, area.legacy, pointers);
  if ((components & (kSseComponent | kAvxComponent)) != 0) save_mxcsr(state, area.legacy);
  if ((components & kSseComponent) != 0) area.legacy.xmm = halves_of(state, Half::Lower);
  if ((components & kAvxComponent) != 0) area.upper_halves = halves_of(state, Half::Upper);
  area.in_use = (area.in_use & ~components) | (components_in_use(state) & components);
}

bool restore(FloatState& state, const LegacyArea& area, PointerWidth pointers) {
  if ((area.mxcsr & ~kMxcsrMask) != 0) return false;
  state.x87 = saved_x87(area, pointers);
  state.mxcsr = area.mxcsr;
  set_halves(state, Half::Lower, area.xmm);
  return true;
}

bool restore(FloatState& state, const SaveArea& area, u64 components, PointerWidth pointers) {
  if ((area.in_use & ~kAllComponents) != 0 || (area.must_be_zero[0] | area.must_be_zero[1]) != 0)
    return false;
  if ((components & (kSseComponent | kAvxComponent)) != 0) {
    if ((area.legacy.mxcsr & ~kMxcsrMask) != 0) return false;
    state.mxcsr = area.legacy.mxcsr;
  }
  const auto saved = [&](u64 component) { return (area.in_use & component) != 0; };
  if ((components & kX87Component) != 0)
    state.x87 = saved(kX87Component) ? saved_x87(area.legacy, pointers) : X87{};
  if ((components & kSseComponent) != 0)
    set_halves(state, Half::Lower, saved(kSseComponent) ? area.legacy.xmm : HalfVectors{});
  if ((components & kAvxComponent) != 0)
    set_halves(state, Half::Upper, saved(kAvxComponent) ? area.upper_halves : HalfVectors{});
  return true;
}

}  // namespace faultline::x86
