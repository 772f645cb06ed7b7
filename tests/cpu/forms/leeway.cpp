// The table in this file is the whole of what the test does not compare. An entry needs a manual's word that
// the result is undefined, approximate or up to the processor: that faultline differs is no reason.
// The last entry is the one exception, and says so.
#include "tests/cpu/forms/leeway.hpp"

#include <cmath>
#include <csignal>

#include "tests/cpu/forms/stop.hpp"

namespace faultline::forms {
namespace {

// The count of a shift or rotation, as the processor masks it.
std::optional<u64> shift_count(const Instruction& instruction, const Machine& start) {
  if (!instruction.is("shl shr sar rol ror rcl rcr shld shrd")) return std::nullopt;
  const Operand& count = instruction.operand(instruction.is("shld shrd") ? 2 : 1);
  const u64 value = count.type == ZYDIS_OPERAND_TYPE_REGISTER ? start.state.general[kRcx] : count.imm.value.u;
  return value & (instruction.operand_width == 64 ? 63 : 31);
}

// From the manuals. Zydis's own lists are too generous to sbb and bextr.
const std::vector<std::pair<std::string_view, u64>> kUndefinedFlags{
    {"and or xor test", kAF},
    {"andn blsi blsmsk blsr bzhi", kAF | kPF},
    {"bextr", kAF | kPF | kSF},
    {"mul imul", kAF | kPF | kSF | kZF},
    {"bt btc btr bts lzcnt tzcnt", kAF | kPF | kSF | kOF},
    {"bsf bsr", kArithmetic & ~kZF},
    {"div idiv", kArithmetic},
};

// The flags that are undefined after an instruction, given those that were before it.
u64 undefined_after(const Instruction& instruction, const Machine& start, u64 before) {
  if (instruction.cpu_flags == nullptr) return before;
  const ZydisAccessedFlags& flags = *instruction.cpu_flags;
  u64 undefined = 0;
  for (const auto& [mnemonics, mask] : kUndefinedFlags) undefined |= instruction.is(mnemonics) ? mask : 0;
  const u64 written = flags.modified | flags.set_0 | flags.set_1 | flags.undefined;
  if (instruction.repeats() && static_cast<u32>(start.state.general[kRcx]) == 0) return before;
  if (const auto count = shift_count(instruction, start)) {
    if (*count == 0) return before;
    undefined = (instruction.is("shl shr sar shld shrd") ? kAF : 0) | (*count > 1 ? kOF : 0);
    if (instruction.is("shl shr") && *count >= instruction.operand_width) undefined |= kCF;
    if (instruction.is("shld shrd") && *count > instruction.operand_width) undefined = kArithmetic;
  }
  return (before & ~written) | undefined;
}

void allow_undefined_flags(const Stop& stop) {
  const u64 before = stop.stub.producer ? undefined_after(*stop.stub.producer, stop.start, 0) : 0;
  stop.allow_flags(stop.completed ? undefined_after(stop.instruction, stop.start, before) : before);
}

void allow_undefined_conditions(const Stop& stop) {
  if (!stop.completed || stop.instruction.fpu_flags == nullptr) return;
  const u32 undefined = stop.instruction.fpu_flags->undefined;
  constexpr std::array kBits{kC0, kC1, kC2, kC3};
  for (int i = 0; i < 4; ++i) stop.allow_status((undefined >> i & 1) != 0 ? kBits[i] : 0);
}

void allow_anything_out_of_domain(const Stop& stop) {
  const auto argument = value_of<long double>(stop.start.read(ZYDIS_REGISTER_ST0));
  const long double limit = stop.instruction.is("f2xm1") ? 1 : 1 - std::sqrt(0.5L);
  const bool is_outside = stop.instruction.is("f2xm1") ? std::isfinite(argument) && std::abs(argument) > limit
                                                       : std::abs(argument) > limit;
  if (!stop.completed || !is_outside) return;
  stop.allow_status(0xffff);
  stop.got.state.floats.tags = stop.host.state.floats.tags;
  std::copy_n(stop.host.state.floats.st[0], sizeof(FloatState::st), stop.got.state.floats.st[0]);
}

template <class Real>
void allow_any_nan(const Stop& stop) {
  const ZydisRegister destination = stop.instruction.operand(0).reg.value;
  const Bytes host = stop.host.read(destination);
  Bytes got = stop.got.read(destination);
  for (std::size_t lane = 0; stop.completed && lane < got.size() / sizeof(Real); ++lane) {
    if (!std::isnan(value_of<Real>(host, lane)) || !std::isnan(value_of<Real>(got, lane))) continue;
    std::copy_n(&host[lane * sizeof(Real)], sizeof(Real), &got[lane * sizeof(Real)]);
  }
  stop.got.write(destination, got);
}

void allow_any_address_in_operand(const Stop& stop) {
  if (stop.host.signal != SIGSEGV || stop.host.trap != 14) return;
  const Operand& memory = *stop.instruction.memory_operand();
  const u64 offset = stop.got.address - stop.start.address_of(stop.stub, memory);
  if (offset < bytes_in(stop.instruction, memory)) stop.got.address = stop.host.address;
}

void allow_early_return_address(const Stop& stop) {
  const auto slot = stop.got.memory_at(stop.host.state.general[kRsp] - 8, 8);
  const bool is_refused = !stop.completed && !stop.host.is_repaired(stop.start);
  if (!is_refused || slot.empty() || value_of<u64>(slot) != stop.stub.address + stop.stub.length) return;
  std::copy_n(&stop.host.memory[slot.data() - stop.got.memory.data()], slot.size(), slot.begin());
}

enum class Hosts { All, NotAmd };

struct Leeway {
  std::string_view mnemonics;
  Hosts hosts;
  void (*allow)(const Stop&);
};

const std::vector<Leeway> kLeeways{
    // Flags and x87 condition codes that the manuals call undefined. Zydis lists the condition codes.
    {"*", Hosts::All, allow_undefined_flags},
    {"f*", Hosts::All, allow_undefined_conditions},

    // A 16-bit double shift by more than 16, and a 16-bit bswap, have undefined results.
    {"shld shrd", Hosts::All,
     [](const Stop& stop) {
       if (stop.completed && shift_count(stop.instruction, stop.start) > stop.instruction.operand_width)
         stop.allow_destination();
     }},
    {"bswap", Hosts::All,
     [](const Stop& stop) {
       if (stop.instruction.operand_width == 16) stop.allow_destination();
     }},

    // For a source of zero, AMD leaves the destination alone and Intel calls it undefined.
    {"bsf bsr", Hosts::NotAmd,
     [](const Stop& stop) {
       if (!stop.completed || (stop.host.state.flags & kZF) == 0) return;
       const int number = general_number(stop.instruction.operand(0).reg.value);
       stop.got.state.general[number] = stop.host.state.general[number];
     }},

    // When a repeated comparison faults, Intel restores the flags from before its first repetition. Intel's
    // fast strings work in groups, so a handler may see a fault in a move or fill some repetitions early.
    {"cmpsb cmpsw cmpsd cmpsq scas* movsb movsw movsd movsq stos*", Hosts::NotAmd,
     [](const Stop& stop) {
       if (stop.completed || !stop.instruction.repeats()) return;
       if (stop.instruction.is("cmps* scas*")) return stop.allow_flags(kArithmetic);
       stop.allow_registers({ZYDIS_REGISTER_RCX, ZYDIS_REGISTER_RSI, ZYDIS_REGISTER_RDI});
       stop.got.memory = stop.host.memory;
     }},

    // Intel's processors may store only the low 16 bits of the slot for a segment register.
    {"push", Hosts::NotAmd,
     [](const Stop& stop) {
       if (stop.instruction.uses(ZYDIS_REGCLASS_SEGMENT))
         stop.allow_memory(2, stop.instruction.operand_width / 8 - 2);
     }},

    // How far a partial remainder gets in one step is up to the processor.
    {"fprem fprem1", Hosts::NotAmd,
     [](const Stop& stop) {
       if (!stop.completed || (stop.host.state.floats.status & kC2) == 0) return;
       stop.allow_register(ZYDIS_REGISTER_ST0);
       stop.allow_status(kC0 | kC1 | kC3);
     }},

    // So is which of several NaNs a dot product gives.
    {"dpps vdpps", Hosts::NotAmd, allow_any_nan<float>},
    {"dppd vdppd", Hosts::NotAmd, allow_any_nan<double>},

    // These describe the machine or the moment. The tops of the registers must still be cleared.
    {"rdtsc xgetbv", Hosts::All,
     [](const Stop& stop) {
       stop.allow_registers({ZYDIS_REGISTER_EAX, ZYDIS_REGISTER_EDX});
     }},
    {"rdtscp", Hosts::All,
     [](const Stop& stop) {
       stop.allow_registers({ZYDIS_REGISTER_EAX, ZYDIS_REGISTER_ECX, ZYDIS_REGISTER_EDX});
     }},
    {"cpuid", Hosts::All,
     [](const Stop& stop) {
       stop.allow_registers({ZYDIS_REGISTER_EAX, ZYDIS_REGISTER_EBX, ZYDIS_REGISTER_ECX, ZYDIS_REGISTER_EDX});
     }},

    // Approximations, held to their stated error of 1.5 * 2^-12 against the exact value.
    {"rcpps rcpss vrcpps vrcpss rsqrtps rsqrtss vrsqrtps vrsqrtss", Hosts::All, allow_reciprocal_error},

    // Each processor is within a unit in the last place, so two are within two, and may round either way.
    {"fsin fcos fsincos fptan fpatan f2xm1 fyl2x fyl2xp1", Hosts::All, allow_two_ulps},

    // Outside their domains these have undefined results.
    {"f2xm1 fyl2xp1", Hosts::All, allow_anything_out_of_domain},

    // Processors differ in when they record the last x87 opcode, instruction and operand, and in MXCSR_MASK.
    // For that reason these are not compared in a snapshot either.
    {"fxsave* xsave*", Hosts::All,
     [](const Stop& stop) {
       stop.allow_memory(offsetof(FloatState, last_instruction), sizeof(FloatState::last_instruction));
       stop.allow_memory(offsetof(FloatState, mxcsr_mask), sizeof(FloatState::mxcsr_mask));
     }},
    {"fnstenv fnsave", Hosts::All,
     [](const Stop& stop) {
       stop.instruction.operand_width == 16 ? stop.allow_memory(6, 8) : stop.allow_memory(12, 14);
     }},

    // An image of the state is moved in many accesses, in no stated order. So a fault may name any address
    // in it, and may come after a part has been stored.
    {"fxsave* fxrstor* xsave* xrstor* fnsave frstor fnstenv fldenv", Hosts::All,
     allow_any_address_in_operand},
    {"fxsave* xsave* fnsave fnstenv", Hosts::All,
     [](const Stop& stop) {
       if (!stop.completed) stop.allow_memory(0, bytes_in(stop.instruction, stop.instruction.operand(0)));
     }},

    // A gather that faults may have finished any of the elements after the one that faulted.
    {"vgather* vpgather*", Hosts::All,
     [](const Stop& stop) {
       if (stop.completed) return;
       for (const int index : {0, 2}) {
         const int number = ZydisRegisterGetId(stop.instruction.operand(index).reg.value) & 15;
         stop.allow_register(ZydisRegisterEncode(ZYDIS_REGCLASS_YMM, number));
       }
     }},

    // The elements of a masked move are accessed in no stated order.
    {"maskmov* vmaskmov* vpmaskmov*", Hosts::All, allow_any_address_in_operand},

    // No manual excuses this one. It is faultline's own departure, which docs/limits.md admits: a call to an
    // address that is not canonical stores its return address, below the stack pointer, before it faults.
    {"call", Hosts::All, allow_early_return_address},
};

constexpr std::string_view kByteMaskedStores = "maskmovq maskmovdqu vmaskmovdqu";

// It is up to the processor whether these fault on the bytes, or the components, that their masks leave out.
bool may_touch_more_than_it_uses(const Stub& stub, const Machine& start) {
  if (stub.instruction.is("xsave* xrstor*")) {
    const Bytes image = start.read(stub, stub.instruction.operand(0));
    const u8 present = stub.instruction.is("xrstor*") ? value_of<u8>(image, sizeof(FloatState)) : 7;
    return (start.state.general[kRax] & present & 7) != 7;
  }
  if (!stub.instruction.is(kByteMaskedStores)) return false;
  const Bytes mask = start.read(stub, stub.instruction.operand(1));
  return (mask.front() & mask.back() & 0x80) == 0;
}

// A bit for each of a string comparison's operands that has the address of this page fault.
unsigned operands_at_fault(const Stub& stub, const Machine& stop) {
  unsigned found = 0;
  for (const int index : {0, 1}) {
    const Operand& operand = stub.instruction.operand(index);
    if (stop.trap == 14 &&
        stop.address - stop.address_of(stub, operand) < bytes_in(stub.instruction, operand))
      found |= 1U << index;
  }
  return found;
}

// No manual says which of its operands cmps reads first, and AMD's own processors differ.
bool blame_different_operands(const Stub& stub, const Machine& host, const Machine& got) {
  if (!stub.instruction.is("cmpsb cmpsw cmpsd cmpsq") ||
      stub.instruction.meta.category != ZYDIS_CATEGORY_STRINGOP)
    return false;
  const unsigned ours = operands_at_fault(stub, got);
  return host.signal != 0 && got.signal != 0 && host.state.general[kRcx] == got.state.general[kRcx] &&
         operands_at_fault(stub, host) != ours && (ours != 0 || got.trap != 14);
}

}  // namespace

void allow_leeway(const Stub& stub, const Machine& start, Stops& host, Stops& got) {
  if (!host.empty() && !got.empty() && blame_different_operands(stub, host[0], got[0])) {
    for (Stops* stops : {&host, &got})
      std::erase_if(*stops, [&](const Machine& stop) { return stop.is_repaired(start); });
    if (host[0].signal != 0 && got[0].signal != 0) got = host;
  }
  if (host.size() != got.size() && may_touch_more_than_it_uses(stub, start)) {
    for (Stops* stops : {&host, &got})
      std::erase_if(*stops, [&](const Machine& stop) { return stop.is_repaired(start); });
    if (got.size() == 1 && host[0].signal != 0 && stub.instruction.is(kByteMaskedStores)) got = host;
  }
  if (host.size() != got.size()) return;
  const bool abandoned = host.size() > 1 && !host[host.size() - 2].is_repaired(start);
  for (const Leeway& leeway : kLeeways) {
    if (!stub.instruction.is(leeway.mnemonics) || (leeway.hosts == Hosts::NotAmd && host_is_amd())) continue;
    for (std::size_t i = 0; i < host.size(); ++i) {
      // After a signal that ends the trial, the last stop shows the same moment again.
      const Machine& moment = host[abandoned ? std::min(i, host.size() - 2) : i];
      const bool completed = moment.signal == 0 || moment.state.rip != stub.address;
      leeway.allow({stub, stub.instruction, start, host[i], got[i], completed});
    }
  }
}

bool host_is_no_judge(const Stub& stub) {
  const Instruction& instruction = stub.instruction;
  // The manuals reserve a repeat prefix here. Intel ignores it, and AMD lets it choose the condition.
  const auto is_repeat = [](const auto& prefix) { return prefix.value == 0xf2 || prefix.value == 0xf3; };
  const auto prefixes = std::span(instruction.raw.prefixes, instruction.raw.prefix_count);
  if (instruction.is("loope loopne") && std::ranges::any_of(prefixes, is_repeat)) return true;
  if (host_is_amd()) return false;
  // Intel ignores an operand-size prefix on a near branch and REX.B on pause, and takes 0F 0D for a nop.
  return instruction.is_narrow_branch() || (instruction.is("pause") && instruction.raw.rex.B != 0) ||
         (instruction.is("nop") && instruction.opcode == 0x0d);
}

}  // namespace faultline::forms
