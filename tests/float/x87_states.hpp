// All that an x87 instruction can read or change, and random examples of it.
#pragma once

#include <fmt/format.h>

#include <cstring>

#include "emulator/x86/x87/unit.hpp"
#include "tests/float/host.hpp"

namespace faultline::testing::x87_states {

using x86::x87::Operand;

inline constexpr u64 kArithmeticFlags = 0x8d5;

// As fnsave lays it out.
struct [[gnu::packed]] Saved {
  u32 control, status, tags, instruction;
  u16 code_selector, opcode;
  u32 operand, data_selector;
  struct [[gnu::packed]] Register {
    u64 significand;
    u16 sign_exponent;
  } stack[8];
};

struct State {
  Saved saved;
  std::array<u8, sizeof(Saved)> memory;
  u16 ax;
  u64 flags;
  int signal;
};

inline Saved::Register hard_extended(Random& random) {
  const u64 exponent = hard_exponent(random, 16383);
  const bool has_leading_bit = (exponent != 0) != (random.below(20) == 0);
  Saved::Register a{hard_bits(random) >> 1 | u64{has_leading_bit} << 63,
                    static_cast<u16>(random.below(2) << 15 | exponent)};
  if (random.below(16) != 0) return a;
  // Zero, pi and its halves and doubles, the most that fbstp takes, and scales that reach or exceed the
  // range.
  const auto pi_exponent = static_cast<u16>(16382 + random.below(4));
  a = one_of<Saved::Register>(random, {{0, 0},
                                       {0xc90fdaa22168c235, pi_exponent},
                                       {0xde0b6b3a763ffff8, 16383 + 59},
                                       {0xa000000000000000, 16383 + 15}});
  if (a.significand != 0) a.significand += random.below(17) - 8;
  a.sign_exponent |= random.below(2) << 15;
  return a;
}

inline Saved hard_saved(Random& random) {
  Saved saved;
  random.fill({reinterpret_cast<u8*>(&saved), sizeof saved});
  if (random.below(3) != 0) saved.control |= x86::kAllExceptions;
  if (random.below(2) != 0) saved.control = (saved.control & ~0xf00) | 0x300;
  if (random.below(4) != 0) saved.status &= ~0xff;
  if (random.below(8) != 0) saved.status &= saved.control | ~x86::kAllExceptions;
  if (random.below(8) != 0) saved.tags = random.below(4) == 0 ? 0 : 3 << 2 * (((saved.status >> 11) + 7) % 8);
  for (Saved::Register& a : saved.stack) {
    a = hard_extended(random);
    if (random.below(4) == 0) a.sign_exponent = saved.stack[0].sign_exponent + random.below(3) - 1;
    if (random.below(6) == 0) a.significand = saved.stack[0].significand + random.below(3) - 1;
  }
  return saved;
}

inline State hard_state(Random& random, Operand operand) {
  State state{hard_saved(random), {}, static_cast<u16>(random.next()), random.next() & kArithmeticFlags};
  random.fill(state.memory);
  const auto put = [&](auto value) { std::memcpy(state.memory.data(), &value, sizeof value); };
  if (operand == Operand::Float32) put(hard_float<u32>(random));
  if (operand == Operand::Float64) put(hard_float<u64>(random));
  if (operand == Operand::Float80) put(hard_extended(random));
  if (operand >= Operand::Int16 && operand <= Operand::Int64) put(hard_bits(random));
  if (operand == Operand::Decimal && (!host_is_amd() || random.below(8) != 0)) {
    const u64 length = random.below(10);
    for (u64 i = 0; i < 9; ++i) state.memory[i] = i < length ? random.below(10) << 4 | random.below(10) : 0;
  }
  return state;
}

inline std::string describe(const State& state) {
  if (state.signal != 0) return strsignal(state.signal);
  const Saved& s = state.saved;
  std::string text = fmt::format(
      "control {:04x} status {:04x} tags {:04x} last {:03x} {:x} {:x} ax {:x} flags {:x}\n   ", +s.control,
      +s.status, +s.tags, +s.opcode, +s.instruction, +s.operand, state.ax, state.flags);
  for (const Saved::Register a : s.stack)
    text += fmt::format(" {:04x}:{:016x}", +a.sign_exponent, +a.significand);
  return text + fmt::format("\n    memory {:02x}", fmt::join(state.memory, ""));
}

}  // namespace faultline::testing::x87_states
