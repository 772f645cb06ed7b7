// Every encoding of the x87 against the host's, from random states: all that fnsave shows, the operand, AX
// and the flags.
#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "emulator/x86/x87/operations.hpp"
#include "tests/float/x87_states.hpp"
#include "tests/support/fuzz.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

using namespace x86;
using namespace x87_states;

constexpr u16 kFrstor = 0x520, kFnsave = 0x530;

struct Encoding {
  u16 opcode;
  bool prefixed;
};

// Every register form, and every memory form with [rdi], which comes also with an operand-size prefix.
std::vector<Encoding> all_encodings() {
  std::vector<Encoding> encodings;
  for (u16 opcode = 0; opcode < 0x800; ++opcode) {
    if ((opcode & 0xc0) == 0xc0) encodings.push_back({opcode, false});
    if ((opcode & 0xc7) == 7) encodings.insert(encodings.end(), {{opcode, false}, {opcode, true}});
  }
  return encodings;
}

// A function of one instruction for each encoding.
asm(R"(.pushsection .text
x87_functions:
  .set opcode, 0
  .rept 0x800
    .byte 0x66, 0xd8 + (opcode >> 8), opcode & 0xff, 0xc3
    .set opcode, opcode + 1
  .endr
.popsection)");
extern "C" const u8 x87_functions[];

const u8* address_of(Encoding encoding) {
  return x87_functions + 4 * encoding.opcode + (encoding.prefixed ? 0 : 1);
}

void run_on_host(const HostTraps& traps, Encoding encoding, State& state) {
  state.signal = traps.run([&] {
    asm volatile(
        "sub $128, %%rsp; frstor (%%rsi); push %1; popf; call *%2; pushf; pop %1; fnsave (%%rsi); add $128, "
        "%%rsp"
        : "+a"(state.ax), "+d"(state.flags)
        : "c"(address_of(encoding)), "S"(&state.saved), "D"(state.memory.data())
        : "memory", "cc");
  });
  state.flags &= kArithmeticFlags;
}

// Does what translated code would. `operand_address` is where the host found the operand.
void run_ours(Encoding encoding, State& state, const void* operand_address) {
  X87 unit;
  auto* const saved = reinterpret_cast<u8*>(&state.saved);
  x87::execute(unit, *x87::decode(kFrstor, false), kFrstor, saved);
  const x87::Form* form = x87::decode(encoding.opcode, encoding.prefixed);
  state.signal = form == nullptr                                          ? SIGILL
                 : form->role != x87::Role::NoWait && unit.pending() != 0 ? SIGFPE
                                                                          : 0;
  if (state.signal != 0) return;

  void* const place = form->operand == Operand::Ax      ? &state.ax
                      : form->operand == Operand::Flags ? static_cast<void*>(&state.flags)
                                                        : state.memory.data();
  std::vector<u8> data(x87::size_of(form->operand));
  if (!form->stores) std::copy_n(static_cast<u8*>(place), data.size(), data.begin());
  if (x87::execute(unit, *form, encoding.opcode, data.data()) && form->stores)
    std::ranges::copy(data, static_cast<u8*>(place));
  if (form->role == x87::Role::Ordinary) {
    unit.instruction = reinterpret_cast<u64>(address_of(encoding));
    if (form->operand > Operand::Flags) unit.operand = reinterpret_cast<u64>(operand_address);
  }
  x87::execute(unit, *x87::decode(kFnsave, false), kFnsave, saved);
}

bool is_transcendental(u16 opcode) {
  return (opcode >= 0x1f0 && opcode <= 0x1f3) || opcode == 0x1f9 || opcode == 0x1fb || opcode == 0x1fe ||
         opcode == 0x1ff;
}

// Whether two numbers of one sign are at most `limit` units in the last place apart.
bool are_close(Saved::Register a, Saved::Register b, int limit) {
  const auto rank = [](Saved::Register x) {
    return static_cast<__int128>(x.sign_exponent) << 63 | (x.significand & ~u64{0} >> 1);
  };
  return rank(a) - rank(b) <= limit && rank(b) - rank(a) <= limit;
}

void excuse_status(u32 bits, const State& host, State& ours) {
  ours.saved.status = (ours.saved.status & ~bits) | (host.saved.status & bits);
}

// Copies from `host` what may rightly differ.
void excuse(Encoding encoding, const State& host, State& ours) {
  const x87::Form& form = *x87::decode(encoding.opcode, encoding.prefixed);
  // We keep no segment selectors.
  ours.saved.code_selector = host.saved.code_selector;
  ours.saved.data_selector = host.saved.data_selector;
  if (form.stores && form.operand >= Operand::Environment16) {
    const unsigned size = encoding.prefixed ? 2 : 4;
    for (const unsigned field : {4, 6})
      std::copy_n(&host.memory[field * size], 2, &ours.memory[field * size]);
  }
  if (!is_transcendental(encoding.opcode)) return;
  // Whether an approximation was rounded up says nothing about the true value.
  if ((host.saved.status & kInexact) != 0) excuse_status(x87::kC1, host, ours);
  for (int i = 0; i < 2; ++i) {
    if (are_close(ours.saved.stack[i], host.saved.stack[i], host_is_amd() ? 1 : 2))
      ours.saved.stack[i] = host.saved.stack[i];
  }
}

// Where the manuals leave room we follow AMD's processors, so another maker's is no judge of these.
void excuse_other_maker(Encoding encoding, const State& before, const State& host, State& ours) {
  const u16 opcode = encoding.opcode;
  const x87::Form& form = *x87::decode(opcode, encoding.prefixed);
  const auto operation = form.operation;
  const int exponent = (before.saved.stack[0].sign_exponent & 0x7fff) - 16383;
  const bool is_beyond_domain =
      (operation == x87::f2xm1 && exponent >= 0) || (operation == x87::fyl2xp1 && exponent >= -2);
  const bool is_partial =
      (operation == x87::fprem || operation == x87::fprem1) && (ours.saved.status & x87::kC2) != 0;
  const bool may_trap =
      (~before.saved.control & (ours.saved.status | host.saved.status) & kAllExceptions) != 0;
  if (is_beyond_domain || is_partial || may_trap || operation == x87::fstp1) ours = host;
  ours.saved.opcode = host.saved.opcode;
  ours.saved.instruction = host.saved.instruction;
  ours.saved.operand = host.saved.operand;
  if (form.stores && form.operand >= Operand::Environment16) {
    const unsigned size = encoding.prefixed ? 2 : 4;
    std::copy_n(&host.memory[3 * size], 4 * size, &ours.memory[3 * size]);
  }
  if (operation != x87::fcom && operation != x87::fucom && operation != x87::fxam)
    excuse_status(x87::kAllCodes, host, ours);
  if (!is_transcendental(opcode)) return;
  excuse_status(kUnderflow | kInexact, host, ours);
  ours.saved.tags = host.saved.tags;
}

bool agree(const State& a, const State& b) {
  return a.signal == b.signal &&
         (a.signal != 0 || (std::memcmp(&a.saved, &b.saved, sizeof(Saved)) == 0 && a.memory == b.memory &&
                            a.ax == b.ax && a.flags == b.flags));
}

std::string first_difference(Encoding encoding) {
  const HostTraps traps;
  const x87::Form* form = x87::decode(encoding.opcode, encoding.prefixed);
  // The forms without an operand are the intricate ones, and have one encoding each.
  const int rounds = form == nullptr ? 1 : encoding.opcode >= 0x1f0 && encoding.opcode <= 0x1ff ? 1000 : 100;
  for (const u64 seed : fuzz_seeds(4)) {
    Random random(seed << 16 | encoding.opcode);
    for (int round = 0; round < rounds; ++round) {
      const State before = hard_state(random, form != nullptr ? form->operand : Operand::Register);
      State host, ours;
      // A context switch makes the host forget the addresses of the last instruction and operand.
      for (int tries = 0; tries == 0 || (tries < 5 && !agree(ours, host)); ++tries) {
        host = ours = before;
        run_on_host(traps, encoding, host);
        run_ours(encoding, ours, host.memory.data());
        if (ours.signal != 0 || host.signal != 0) break;
        excuse(encoding, host, ours);
        if (!host_is_amd()) excuse_other_maker(encoding, before, host, ours);
      }
      if (agree(ours, host)) continue;
      return fmt::format("{}{:x} of\n  {}\ngives\n  {}\nbut the host gives\n  {}",
                         encoding.prefixed ? "66" : "", 0xd800 + encoding.opcode, describe(before),
                         describe(ours), describe(host));
    }
  }
  return "";
}

TEST_CASE("every x87 encoding does what the host's does") {
  for (const Encoding encoding : all_encodings()) CHECK(first_difference(encoding) == "");
}

}  // namespace
}  // namespace faultline::testing
