#include "kernel/proc/x86_signal_frame.hpp"

#include <cstring>

#include "kernel/vm/user_memory.hpp"

namespace faultline {
namespace {

constexpr u64 kRedZone = 128;
constexpr u64 kDirectionAndTrapFlags = 0x500;
constexpr u64 kUserSelectors = 0x002b'0000'0000'0033;
constexpr u64 kPageFaultVector = 14;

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

UserContext context_for(const Thread& thread, const Registers& registers, const siginfo_t& info) {
  UserContext context{.stack = thread.signal_stack, .selectors = kUserSelectors};
  std::memcpy(context.general.data(), &registers, sizeof context.general);
  if ((info.si_signo == SIGSEGV || info.si_signo == SIGBUS) && info.si_code > 0 &&
      info.si_code != SI_KERNEL) {
    context.vector = kPageFaultVector;
    context.error_code = thread.refused_access == Access::Write   ? 0x6
                         : thread.refused_access == Access::Fetch ? 0x14
                                                                  : 0x4;
    context.fault_address = reinterpret_cast<u64>(info.si_addr);
  }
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
  const VirtAddr floats((top.value - sizeof(FloatRegisters)) & ~u64{63});
  const VirtAddr frame(((floats.value - sizeof(SignalFrame)) & ~u64{15}) - 8);
  if (alternate.holds(top) && !alternate.holds(frame)) return fail(EFAULT);

  UserContext context = context_for(thread, registers, info);
  context.float_registers = floats;
  context.old_mask = context.blocked = to_restore;
  const UserMemory user(machine);
  TRY(user.write(floats, machine.cpu.float_registers()));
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
  machine.cpu.set_float_registers({});
  return {};
}

Result<SignalSet> pop_signal_frame(Machine& machine, Thread& thread) {
  const UserMemory user(machine);
  Registers registers = machine.cpu.registers();
  const UserContext context = TRY(user.read<UserContext>(VirtAddr(registers.rsp)));
  const FloatRegisters floats =
      context.float_registers ? TRY(user.read<FloatRegisters>(context.float_registers)) : FloatRegisters();

  if (!thread.signal_stack.holds(VirtAddr(registers.rsp))) thread.signal_stack = context.stack;
  std::memcpy(&registers, context.general.data(), sizeof context.general);
  machine.cpu.set_registers(registers);
  machine.cpu.set_float_registers(floats);
  return context.blocked;
}

}  // namespace faultline
