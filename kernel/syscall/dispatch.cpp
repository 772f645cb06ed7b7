#include "kernel/syscall/dispatch.hpp"

#include <fmt/core.h>

#include "kernel/kernel.hpp"

namespace faultline {
namespace {

constexpr u64 kSyscallInstructionLength = 2;

bool is_code(const SyscallResult& result, int code) { return !result && result.error().code == code; }

SyscallResult run_handler(Call& call) {
  const SystemCallRequest request = call.thread.call->request;
  const SyscallTable::Entry* entry = call.kernel.syscalls.find(request.number);
  if (entry == nullptr)
    return call.refuse(ENOSYS, "system call " + syscall_name(request.number) + ", which is not implemented");
  return entry->handler(call, request.arguments);
}

// Gives the thread its result, and then its signals.
void finish(Kernel& kernel, Thread& thread, const SyscallResult& result) {
  kernel.machine.cpu.set_result(result ? *result : static_cast<u64>(-i64{result.error().code}));
  thread.call.reset();
  thread.waits.clear();
  thread.host_waits.clear();
  if (is_code(result, EINTR)) kernel.signals.enter_handlers(thread);
  if (thread.blocked_before_call)
    kernel.signals.set_blocked(thread, *std::exchange(thread.blocked_before_call, {}));
}

// Winds the thread back to its `syscall` instruction, which it executes again after the handler.
void restart_after_handler(Kernel& kernel, Thread& thread) {
  finish(kernel, thread, thread.call->request.number);
  Registers registers = kernel.machine.cpu.registers();
  registers.rip -= kSyscallInstructionLength;
  kernel.machine.cpu.set_registers(registers);
}

void sleep_in_call(Kernel& kernel, Thread& thread) {
  thread.call->resumed = true;
  // A signal that stops or kills is the next step's business.
  if (Signals::deliverable(thread) == 0) kernel.scheduler.sleep(thread, thread.call->deadline);
}

}  // namespace

SyscallTable::SyscallTable() {
  add_file_calls(*this);
  add_futex_calls(*this);
  add_identity_calls(*this);
  add_memory_calls(*this);
  add_paging_calls(*this);
  add_memory_lock_calls(*this);
  add_process_calls(*this);
  add_resource_calls(*this);
  add_shared_memory_calls(*this);
  add_signal_calls(*this);
  add_time_calls(*this);
}

void begin_system_call(Kernel& kernel, Thread& thread) {
  thread.call = {kernel.machine.cpu.system_call()};
  kernel.machine.clock.in_system += kernel.config.costs.system_call;
  ++kernel.system_calls;
  attempt_system_call(kernel, thread);
}

void attempt_system_call(Kernel& kernel, Thread& thread) {
  const std::string line =
      kernel.strace ? fmt::format("[{}] {}", thread.tid, describe_call(kernel, thread.call->request)) : "";
  Call call(kernel, thread);
  SyscallResult result = run_handler(call);

  if (is_code(result, kSleepRestartable) || is_code(result, kSleepInterruptible)) {
    const SignalAction* handler = Signals::next_handler(thread);
    if (handler == nullptr) return sleep_in_call(kernel, thread);
    const bool restart = is_code(result, kSleepRestartable) && (handler->flags & SA_RESTART) != 0;
    if (restart && call.progress() == 0) return restart_after_handler(kernel, thread);
    result = call.progress() > 0 ? SyscallResult(call.progress()) : fail(EINTR);
  }
  if (kernel.strace) kernel.strace(line + " = " + describe_result(result));
  if (!is_code(result, kNoReturn)) return finish(kernel, thread, result);
  if (kernel.scheduler.current() != nullptr) thread.call.reset();
}

}  // namespace faultline
