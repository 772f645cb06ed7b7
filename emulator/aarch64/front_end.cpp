#include "emulator/aarch64/front_end.hpp"

#include "emulator/aarch64/features.hpp"
#include "emulator/aarch64/names.hpp"
#include "emulator/unicorn/aarch64.h"

namespace faultline::aarch64 {
namespace {

constexpr unsigned kZeroOrStack = 31;

constexpr Pattern kVectorOrFloat = "....111. ........ ........ ........";
constexpr Pattern kScalarFloat = ".0.1111. ........ ........ ........";
constexpr Pattern kStoreExclusive = ".. 001000 0 0 . ..... . ..... ..... .....";
constexpr Pattern kStoreExclusiveDoubles = "11 001000 0 0 1 ..... . ..... ..... .....";
constexpr Pattern kAcquireOrRelease = ".. 001000 1 . 0 ..... 1 ..... ..... .....";
constexpr Pattern kReturn = "1101011 0010 11111 000000 ..... 00000";

constexpr Pattern kExceptionOrSystem = "1101010 . ........ ........ ........";
constexpr Pattern kSupervisorCall = "11010100 000 ................ 000 01";
constexpr Pattern kBreakpoint = "11010100 001 ................ 000 00";
// The fields of these are L, op0, op1, CRn, CRm, op2 and Rt.
constexpr Pattern kHint = "1101010100 0 00 011 0010 .... ... 11111";
constexpr Pattern kClearExclusive = "1101010100 0 00 011 0011 .... 010 11111";
constexpr Pattern kDataBarrier = "1101010100 0 00 011 0011 .... 10. 11111";
constexpr Pattern kInstructionBarrier = "1101010100 0 00 011 0011 .... 110 11111";
constexpr Pattern kZeroBlock = "1101010100 0 01 011 0111 0100 001 .....";
constexpr Pattern kInvalidateCode = "1101010100 0 01 011 0111 0101 001 .....";
constexpr Pattern kCleanData = "1101010100 0 01 011 0111 101. 001 .....";
constexpr Pattern kCleanAndInvalidateData = "1101010100 0 01 011 0111 1110 001 .....";
constexpr Pattern kConditionFlags = "1101010100 . 11 011 0100 0010 000 .....";
constexpr Pattern kFloatControls = "1101010100 . 11 011 0100 0100 00. .....";
constexpr Pattern kThreadPointer = "1101010100 . 11 011 1101 0000 010 .....";
constexpr Pattern kReadCounter = "1101010100 1 11 011 1110 0000 010 .....";
constexpr Pattern kReadFeatures = "1101010100 1 11 000 0000 0... ... .....";

struct Constant {
  Pattern read;
  u64 value;
};

// Linux answers for the identification registers, which only EL1 may read, and hides most of their fields.
constexpr std::array<Constant, 11> kConstants{{
    {"1101010100 1 11 011 0000 0000 001 .....", 0x8444c004},  // CTR_EL0: lines of 64 bytes.
    {"1101010100 1 11 011 0000 0000 111 .....", 4},           // DCZID_EL0: blocks of 16 words.
    {"1101010100 1 11 011 1101 0000 011 .....", 0},           // TPIDRRO_EL0
    {"1101010100 1 11 011 1110 0000 000 .....", kSecond},     // CNTFRQ_EL0
    {"1101010100 1 11 000 0000 0000 000 .....", kMainId},     // MIDR_EL1
    {"1101010100 1 11 000 0000 0000 101 .....", 0x80000000},  // MPIDR_EL1
    {"1101010100 1 11 000 0000 0000 110 .....", 0},           // REVIDR_EL1
    {"1101010100 1 11 000 0000 0100 000 .....", 0x11},        // ID_AA64PFR0_EL1
    {"1101010100 1 11 000 0000 0101 000 .....", 0x6},         // ID_AA64DFR0_EL1
    {"1101010100 1 11 000 0000 0110 000 .....", 0x11120},     // ID_AA64ISAR0_EL1
    {"1101010100 1 11 000 0000 0111 000 .....", 0xff000000},  // ID_AA64MMFR0_EL1
}};

}  // namespace

bool FrontEnd::decode(std::span<const u8> code) {
  // Unicorn may make a call for each of a vector's lanes.
  constexpr u32 kVectorWeight = 8;
  word_ = 0;
  if (code.size() < sizeof word_) return false;
  std::memcpy(&word_, code.data(), sizeof word_);
  outline_ = {.length = sizeof word_,
              .weight = is(kVectorOrFloat) && !is(kScalarFloat) ? kVectorWeight : 1,
              .rewrites_memory = is(kStoreExclusive),
              .needs_alignment = is(kAcquireOrRelease)};
  return true;
}

bool FrontEnd::translate(const Emitter& emit, VirtAddr pc) {
  if (is(kStoreExclusiveDoubles)) {
    aarch64_gen_store_exclusive_pair(emit.bridge(), register_at(16), register_at(0), register_at(10),
                                     register_at(5));
    return true;
  }
  if (!is(kExceptionOrSystem) || is(kClearExclusive) || is(kConditionFlags) || is(kFloatControls) ||
      is(kThreadPointer))
    return false;
  if (is(kSupervisorCall)) {
    state_.emit_system_call(emit, pc + sizeof word_);
  } else if (!translate_system(emit)) {
    state_.emit_raise(emit, static_cast<u8>(is(kBreakpoint) ? Exception::Breakpoint : Exception::Undefined));
    gen_stop_at(emit.bridge(), pc.value);
  }
  return true;
}

// There is one processor, and the engine sees every store to code, so barriers and caches need no work.
bool FrontEnd::translate_system(const Emitter& emit) {
  const unsigned rt = register_at(0);
  const auto address = [&] {
    return rt == kZeroOrStack ? emit.constant(0) : emit.value(gen_register(emit.bridge(), rt));
  };
  if (is(kZeroBlock)) {
    constexpr u64 kBytes = sizeof state_.zeros;
    emit.store_bytes(address() & -kBytes, state_.zeros.data(), kBytes, kBytes);
  } else if (is(kInvalidateCode) || is(kCleanData) || is(kCleanAndInvalidateData)) {
    emit.load(address(), 1);  // They fault as a load does.
  } else if (const std::optional<Value> value = read_system_register(emit)) {
    if (rt != kZeroOrStack) gen_set_register(emit.bridge(), rt, value->temporary());
  } else {
    return is(kHint) || is(kDataBarrier) || is(kInstructionBarrier);
  }
  return true;
}

std::optional<Value> FrontEnd::read_system_register(const Emitter& emit) {
  if (is(kReadCounter)) return state_.emit_cycles(emit);
  for (const Constant& constant : kConstants) {
    if (is(constant.read)) return emit.constant(constant.value);
  }
  const unsigned crm = word_ >> 8 & 15;
  if (is(kReadFeatures) && crm >= 2) return emit.constant(0);
  return std::nullopt;
}

std::optional<Value> FrontEnd::returns_from(const Emitter& emit) const {
  if (!is(kReturn)) return std::nullopt;
  return emit.value(gen_register(emit.bridge(), kZeroOrStack));
}

std::optional<InstructionName> FrontEnd::name(VirtAddr /*pc*/) { return name_of(word_); }

}  // namespace faultline::aarch64
