#include "kernel/proc/x86_signal_frame.hpp"

#include <cstring>

#include "emulator/x86/save_area.hpp"
#include "kernel/vm/user_memory.hpp"

namespace faultline {
namespace {

constexpr u64 kRedZone = 128;
constexpr u64 kDirectionAndTrapFlags = 0x500;
constexpr u64 kUserSelectors = 0x002b'0000'0000'0033;
constexpr u64 kResumeFlag = 0x10000;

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
                      .vector = static_cast<u64>(last.vector),
                      .fault_address = last.fault_address.value};
  std::memcpy(context.general.data(), &registers, sizeof context.general);
  return context;
}

}  // namespace

Result<> push_signal_frame(Machine& machine, Thread& thread, const siginfo_t& info,
                           const SignalAction& action, SignalSet to_restore) {
  Registers registers = machine.cpu.registers();
  const SignalStack alternate = thread.signal_stack;
  VirtAddr top(registers.rsp - kRedZone);
  if ((action.flags & SA_ONSTACK) != 0 && alternate.size != 0 && !alternate.holds(VirtAddr(registers.rsp))) {
    top = alternate.base + alternate.size;
  }
  const VirtAddr floats((top.value - sizeof(x86::LegacyArea)) & ~u64{63});
  const VirtAddr frame(((floats.value - sizeof(SignalFrame)) & ~u64{15}) - 8);
  if (alternate.holds(top) && !alternate.holds(frame)) return fail(EFAULT);

  UserContext context = context_for(thread, registers);
  context.float_registers = floats;
  context.old_mask = context.blocked = to_restore;
  const UserMemory user(machine);
  x86::LegacyArea area{};
  x86::save(machine.cpu.float_state(), area);
  TRY(user.write(floats, area));
  TRY(user.write(frame, SignalFrame{action.restorer, context, info}));
  if ((alternate.flags & SignalStack::kAutoDisarm) != 0) thread.signal_stack = {};

  registers.rdi = static_cast<u64>(info.si_signo);
  registers.rsi = frame.value + offsetof(SignalFrame, info);
  registers.rdx = frame.value + offsetof(SignalFrame, context);
  registers.rax = 0;
  registers.rsp = frame.value;
  registers.rip = action.handler;
  registers.rflags &= ~kDirectionAndTrapFlags;
  machine.cpu.set_registers(registers);
  machine.cpu.float_state() = {};
  return {};
}

Result<SignalSet> pop_signal_frame(Machine& machine, Thread& thread) {
  const UserMemory user(machine);
  Registers registers = machine.cpu.registers();
  const UserContext context = TRY(user.read<UserContext>(VirtAddr(registers.rsp)));
  x86::FloatState floats;
  if (context.float_registers &&
      !x86::restore(floats, TRY(user.read<x86::LegacyArea>(context.float_registers))))
    return fail(EFAULT);

  if (!thread.signal_stack.holds(VirtAddr(registers.rsp))) thread.signal_stack = context.stack;
  std::memcpy(&registers, context.general.data(), sizeof context.general);
  machine.cpu.set_registers(registers);
  machine.cpu.float_state() = floats;
  return context.blocked;
}

}  // namespace faultline
