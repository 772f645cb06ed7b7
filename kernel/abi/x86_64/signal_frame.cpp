// What Linux puts on the stack to run a signal handler.
#include <bit>
#include <cstring>

#include "emulator/x86/save_area.hpp"
#include "kernel/abi/x86_64/x86_64.hpp"
#include "kernel/proc/process.hpp"
#include "kernel/vm/user_memory.hpp"

namespace faultline {
namespace {

constexpr u64 kRedZone = 128;
constexpr u64 kDirectionAndTrapFlags = 0x500;
constexpr u64 kUserSelectors = 0x002b'0000'0000'0033;
constexpr u64 kResumeFlag = 0x10000;

// UserContext::flags.
constexpr u64 kHasSaveArea = 1;
constexpr u64 kHasStackSelector = 6;

// What Linux writes into the spare bytes of a legacy area, to say that the rest of a SaveArea follows. A
// second magic number comes after that.
struct ExtensionNote {
  static constexpr u32 kFirstMagic = 0x46505853;
  static constexpr u32 kSecondMagic = 0x46505845;

  u32 magic = kFirstMagic;
  u32 size_with_magic = sizeof(x86::SaveArea) + sizeof kSecondMagic;
  u64 components = x86::kAllComponents;
  u32 size = sizeof(x86::SaveArea);
  std::array<u32, 7> padding{};
};

struct UserContext {
  u64 flags;
  VirtAddr link;
  SignalStack stack;
  std::array<u64, 18> general;  // The first fields of Registers.
  u64 selectors;
  u64 error_code;
  u64 vector;
  u64 old_mask;
  u64 fault_address;
  VirtAddr float_registers;
  std::array<u64, 8> reserved;
  SignalSet blocked;
};

struct SignalFrame {
  VirtAddr return_address;
  UserContext context;
  siginfo_t info;
};
static_assert(sizeof(SignalFrame) == 440);

UserContext context_for(Thread& thread, Registers registers) {
  LastException& last = thread.last_exception;
  if (std::exchange(last.restarts, false)) registers.rflags |= kResumeFlag;
  UserContext context{.stack = thread.signal_stack,
                      .selectors = kUserSelectors,
                      .error_code = last.error_code,
                      .vector = last.vector,
                      .fault_address = last.fault_address.value};
  std::memcpy(context.general.data(), &registers, sizeof context.general);
  return context;
}

// A program may use AVX even though cpuid does not declare it.
bool needs_save_area(Cpu& cpu) {
  return cpu.level() != x86::Level::V2 ||
         (x86::components_in_use(cpu.float_state()) & x86::kAvxComponent) != 0;
}

Result<> write_floats(const UserMemory& user, VirtAddr place, const x86::FloatState& floats, bool extended) {
  x86::SaveArea area{};
  x86::save(floats, area, x86::kAllComponents);
  if (!extended) return user.write(place, area.legacy);
  area.legacy.for_software = std::bit_cast<decltype(area.legacy.for_software)>(ExtensionNote{});
  area.in_use |=
      x86::kX87Component | x86::kSseComponent;  // So that a handler that knows no header can edit them.
  TRY(user.write(place, area));
  return user.write(place + sizeof area, ExtensionNote::kSecondMagic);
}

// Whatever the frame does not hold goes back to its initial state.
Result<x86::FloatState> read_floats(const UserMemory& user, VirtAddr place) {
  x86::FloatState floats;
  if (!place) return floats;
  const auto legacy = TRY(user.read<x86::LegacyArea>(place));
  const auto note = std::bit_cast<ExtensionNote>(legacy.for_software);
  const bool extended = note.magic == ExtensionNote::kFirstMagic &&
                        note.size >= offsetof(x86::SaveArea, upper_halves) &&
                        note.size <= std::min<u32>(sizeof(x86::SaveArea), note.size_with_magic) &&
                        TRY(user.read<u32>(place + note.size)) == ExtensionNote::kSecondMagic;
  if (place.value % (extended ? x86::SaveArea::kAlignment : x86::LegacyArea::kAlignment) != 0)
    return fail(EFAULT);
  const bool valid = extended ? x86::restore(floats, TRY(user.read<x86::SaveArea>(place)), note.components)
                              : x86::restore(floats, legacy);
  if (!valid) return fail(EFAULT);
  return floats;
}

}  // namespace

Result<> X86_64::push_signal_frame(Thread& thread, const siginfo_t& info, const SignalAction& action,
                                   SignalSet to_restore) {
  Registers registers = machine_.cpu.registers();
  const SignalStack alternate = thread.signal_stack;
  const VirtAddr top = alternate.top_for(action, VirtAddr(registers.rsp), kRedZone);
  const bool extended = needs_save_area(machine_.cpu);
  const u64 floats_size = extended ? ExtensionNote().size_with_magic : sizeof(x86::LegacyArea);
  const VirtAddr floats((top.value - floats_size) & ~u64{63});
  const VirtAddr frame(((floats.value - sizeof(SignalFrame)) & ~u64{15}) - 8);
  if (alternate.holds(top) && !alternate.holds(frame)) return fail(EFAULT);

  UserContext context = context_for(thread, registers);
  context.flags = kHasStackSelector | (extended ? kHasSaveArea : 0);
  context.float_registers = floats;
  context.old_mask = context.blocked = to_restore;
  const UserMemory user(machine_);
  TRY(write_floats(user, floats, machine_.cpu.float_state(), extended));
  TRY(user.write(frame, SignalFrame{action.restorer, context, info}));
  if ((alternate.flags & SignalStack::kAutoDisarm) != 0) thread.signal_stack = {};

  registers.rdi = static_cast<u64>(info.si_signo);
  registers.rsi = frame.value + offsetof(SignalFrame, info);
  registers.rdx = frame.value + offsetof(SignalFrame, context);
  registers.rax = 0;
  registers.rsp = frame.value;
  registers.rip = action.handler;
  registers.rflags &= ~kDirectionAndTrapFlags;
  machine_.cpu.set_registers(registers);
  machine_.cpu.float_state() = {};
  return {};
}

Result<SignalSet> X86_64::pop_signal_frame(Thread& thread) {
  const UserMemory user(machine_);
  Registers registers = machine_.cpu.registers();
  const UserContext context = TRY(user.read<UserContext>(VirtAddr(registers.rsp)));
  const x86::FloatState floats = TRY(read_floats(user, context.float_registers));

  if (!thread.signal_stack.holds(VirtAddr(registers.rsp))) thread.signal_stack = context.stack;
  std::memcpy(&registers, context.general.data(), sizeof context.general);
  machine_.cpu.set_registers(registers);
  machine_.cpu.float_state() = floats;
  return context.blocked;
}

u64 X86_64::largest_signal_frame() {
  return (ExtensionNote().size_with_magic + 63 + sizeof(SignalFrame) + 15 + 15) & ~u64{15};
}

}  // namespace faultline
