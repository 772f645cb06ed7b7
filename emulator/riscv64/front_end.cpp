#include "emulator/riscv64/front_end.hpp"

#include "emulator/riscv64/names.hpp"
#include "emulator/unicorn/riscv64.h"

namespace faultline::riscv64 {
namespace {

constexpr Pattern kUncompressed = ".............. 11";
constexpr Pattern kAtomic = "..... .. ..... ..... ... ..... 0101111";
constexpr Pattern kLoadReserved = "00010 .. ..... ..... ... ..... 0101111";
constexpr Pattern kFence = "............ ..... 00. ..... 0001111";
constexpr Pattern kSystem = "............ ..... ... ..... 1110011";
constexpr Pattern kEnvironmentCall = "000000000000 00000 000 00000 1110011";
constexpr Pattern kBreakpoint = "000000000001 00000 000 00000 1110011";
constexpr Pattern kCompressedBreakpoint = "100 1 00000 00000 10";
constexpr Pattern kReturn = "000000000000 00001 000 00000 1100111";
constexpr Pattern kCompressedReturn = "100 0 00001 00000 10";
constexpr Pattern kFused = "..... .. ..... ..... ... ..... 100..11";
constexpr Pattern kFloat = "..... .. ..... ..... ... ..... 1010011";

struct SingleForm {
  Pattern pattern;
  Riscv64Singles singles;
};

// The first that matches holds. Loads, stores and fmv.x.w move bits without looking at them.
constexpr std::array<SingleForm, 9> kSingleForms{{
    {"..... 00 ..... ..... ... ..... 100..11", {3, kRiscv64SingleResult}},  // fmadd.s and its like
    {"00... 00 ..... ..... ... ..... 1010011", {2, kRiscv64SingleResult}},  // Arithmetic, fsgnj.s and fmin.s
    {"01011 00 ..... ..... ... ..... 1010011", {1, kRiscv64SingleResult}},  // fsqrt.s
    {"01000 00 ..... ..... ... ..... 1010011", {0, kRiscv64SingleResult}},  // fcvt.s.d
    {"01000 01 ..... ..... ... ..... 1010011", {1, kRiscv64DoubleResult}},  // fcvt.d.s
    {"10100 00 ..... ..... ... ..... 1010011", {2, kRiscv64OtherResult}},   // Comparisons
    {"11000 00 ..... ..... ... ..... 1010011", {1, kRiscv64OtherResult}},   // To an integer
    {"11100 00 ..... ..... 001 ..... 1010011", {1, kRiscv64OtherResult}},   // fclass.s
    {"11.10 00 ..... ..... ... ..... 1010011", {0, kRiscv64SingleResult}},  // From an integer, and fmv.w.x
}};

Riscv64Singles singles_of(u32 word) {
  for (const SingleForm& form : kSingleForms) {
    if (form.pattern.matches(word)) return form.singles;
  }
  return {};
}

constexpr unsigned kRoundingShift = 5;  // In fcsr.
constexpr u32 kLastRoundingMode = 4;

// Returns what fcsr was.
u64 change_fcsr(Bridge* bridge, u64 cleared, u64 set) {
  const u32 old = riscv64_fcsr(bridge);
  riscv64_set_fcsr(bridge, static_cast<u32>((old & ~cleared) | set));
  return old;
}

}  // namespace

bool has_rounding_mode(Bridge* bridge) { return riscv64_fcsr(bridge) >> kRoundingShift <= kLastRoundingMode; }

bool FrontEnd::decode(std::span<const u8> code) {
  const u32 length = !code.empty() && kUncompressed.matches(code[0]) ? 4 : 2;
  word_ = 0;
  if (code.size() < length) return false;
  std::memcpy(&word_, code.data(), length);
  outline_ = {.length = length, .rewrites_memory = is(kAtomic) && !is(kLoadReserved)};
  return true;
}

bool FrontEnd::translate(const Emitter& emit, VirtAddr pc) {
  const bool breaks = is(kBreakpoint) || is(kCompressedBreakpoint);
  if (breaks || !translate_legal(emit, pc)) {
    state_.emit_raise(emit, static_cast<u8>(breaks ? Exception::Breakpoint : Exception::IllegalInstruction));
    gen_stop_at(emit.bridge(), pc.value);
  }
  return true;
}

// There is one processor, and the engine sees every store to code, so fences need no work.
bool FrontEnd::translate_legal(const Emitter& emit, VirtAddr pc) {
  if (is(kFence)) return true;
  if (is(kEnvironmentCall)) return state_.emit_system_call(emit, pc + outline_.length), true;
  if (is(kSystem)) return translate_status_register(emit, pc);
  return !has_bad_rounding(emit.bridge()) && riscv64_gen_instruction(emit.bridge(), word_, singles_of(word_));
}

// Where this field is not a rounding mode, it is below 3.
bool FrontEnd::has_bad_rounding(Bridge* bridge) const {
  constexpr u32 kDynamic = 7;
  const u32 mode = word_ >> 12 & 7;
  return (is(kFloat) || is(kFused)) &&
         (mode == kDynamic ? !has_rounding_mode(bridge) : mode > kLastRoundingMode);
}

bool FrontEnd::translate_status_register(const Emitter& emit, VirtAddr pc) {
  enum Number : u16 { kFlags = 1, kRounding, kBoth, kCycles = 0xc00, kTime, kRetired };
  enum Operation : u8 { kNone, kWrite, kSet, kClear };
  const u32 number = word_ >> 20;
  const u32 operation = word_ >> 12 & 3;
  const u32 source = word_ >> 15 & 31;
  const bool writes = operation == kWrite || source != 0;
  const auto give = [&](Value value) { gen_set_register(emit.bridge(), word_ >> 7 & 31, value.temporary()); };
  if (operation == kNone) return false;

  if (number >= kCycles && number <= kRetired && !writes) {
    give(number == kRetired ? state_.emit_instructions(emit) : state_.emit_cycles(emit));
    return true;
  }
  if (number < kFlags || number > kBoth) return false;
  const unsigned shift = number == kRounding ? kRoundingShift : 0;
  const u64 field = number == kFlags ? 0x1f : number == kRounding ? 0xe0 : 0xff;
  const bool is_immediate = (word_ >> 14 & 1) != 0;
  const Value bits =
      ((is_immediate ? emit.constant(source) : emit.value(gen_register(emit.bridge(), source))) << shift) &
      field;
  const Value old = emit.call(kEffectsState, change_fcsr, reinterpret_cast<uintptr_t>(emit.bridge()),
                              operation == kWrite ? emit.constant(field) : bits,
                              operation == kClear ? emit.constant(0) : bits);
  give((old & field) >> shift);
  // What follows is translated for one state of frm.
  if (writes && number != kFlags) gen_stop_at(emit.bridge(), pc.value + outline_.length);
  return true;
}

std::optional<Value> FrontEnd::returns_from(const Emitter& emit) const {
  if (!is(kReturn) && !is(kCompressedReturn)) return std::nullopt;
  return emit.value(gen_register(emit.bridge(), kSp));
}

std::optional<InstructionName> FrontEnd::name(VirtAddr /*pc*/) { return name_of(word_); }

}  // namespace faultline::riscv64
