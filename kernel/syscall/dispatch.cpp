#include "kernel/syscall/dispatch.hpp"

#include <fmt/core.h>

namespace faultline {
namespace {

bool is_code(const SyscallResult& result, int code) { return !result && result.error().code == code; }

SyscallResult run_handler(const SyscallTable& table, Call& call) {
  const SystemCallRequest request = call.thread.call->request;
  const SyscallTable::Entry* entry = table.find(request.number);
  if (entry == nullptr)
    return call.refuse(ENOSYS, "system call " + table.name_of(request.number) + ", which is not implemented");
  return entry->handler(call, request.arguments);
}

// Gives the thread its result, and then its signals.
void finish(const Subsystems& kernel, Thread& thread, const SyscallResult& result) {
  kernel.machine.cpu.set_result(result ? *result : static_cast<u64>(-i64{result.error().code}));
  thread.call.reset();
  thread.waits.clear();
  thread.host_waits.clear();
  if (is_code(result, EINTR)) kernel.signals.enter_handlers(thread);
  if (thread.blocked_before_call)
    kernel.signals.set_blocked(thread, *std::exchange(thread.blocked_before_call, {}));
}

// The thread makes the call again after the signal's handler.
void restart_after_handler(const Subsystems& kernel, Thread& thread) {
  const SystemCallRequest request = thread.call->request;
  finish(kernel, thread, 0);
  kernel.architecture.repeat_system_call(request);
}

void sleep_in_call(const Subsystems& kernel, Thread& thread) {
  thread.call->resumed = true;
  // A signal that stops or kills is the next step's business.
  if (Signals::deliverable(thread) == 0) kernel.scheduler.sleep(thread, thread.call->deadline);
}

}  // namespace

void Dispatcher::begin(Thread& thread) {
  thread.call = {kernel_.machine.cpu.system_call()};
  kernel_.machine.clock.in_system += kernel_.config.costs.system_call;
  ++count;
  thread.process.peak_size = std::max(thread.process.peak_size, thread.process.space->regions.pages());
  attempt(thread);
}

void Dispatcher::attempt(Thread& thread) {
  const std::string line =
      strace ? fmt::format("[{}] {}", thread.tid, describe_call(kernel_, table, thread.call->request)) : "";
  Call call(kernel_, thread);
  SyscallResult result = run_handler(table, call);
  if (!is_code(result, kNoReturn)) kernel_.input_signals.send_due(call);

  if (!result && result.error().code >= kSleepRestartable && result.error().code < kNoReturn) {
    const SignalAction* handler = Signals::next_handler(thread);
    if (handler == nullptr) return sleep_in_call(kernel_, thread);
    const bool restart = is_code(result, kSleepRestartable) && (handler->flags & SA_RESTART) != 0;
    if ((restart && call.progress() == 0) || is_code(result, kSleepAlwaysRestarted))
      return restart_after_handler(kernel_, thread);
    result = call.progress() > 0 ? SyscallResult(call.progress()) : fail(EINTR);
  }
  if (strace) strace(line + " = " + describe_result(result));
  if (!is_code(result, kNoReturn)) return finish(kernel_, thread, result);
  if (kernel_.scheduler.current() != nullptr) thread.call.reset();
}

}  // namespace faultline
