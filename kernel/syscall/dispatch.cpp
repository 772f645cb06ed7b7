#include "kernel/syscall/dispatch.hpp"

#include <fmt/core.h>

#include "kernel/kernel.hpp"

namespace faultline {
namespace {

constexpr u64 kSyscallInstructionLength = 2;
constexpr std::size_t kMaxRefusals = 64;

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

Call::Call(Kernel& its_kernel, Thread& its_thread)
    : kernel(its_kernel), thread(its_thread), process(its_thread.process), user(its_kernel.machine) {
  thread.waits.clear();
  thread.host_waits.clear();
}

void Call::wait_on(WaitQueue& queue) { queue.add(thread.waits.emplace_back(kernel.scheduler, thread)); }
void Call::wait_on_host(int host_fd, short events) { thread.host_waits.push_back({host_fd, events, 0}); }

bool Call::timed_out(Nanoseconds timeout) {
  const Nanoseconds now = kernel.scheduler.now();
  if (!thread.call->deadline) thread.call->deadline = now + std::min(timeout, kNever - now);
  return time_left() == 0;
}

Nanoseconds Call::time_left() const {
  const Nanoseconds deadline = thread.call->deadline.value_or(0);
  return deadline - std::min(deadline, kernel.scheduler.now());
}

SyscallResult Call::sleep(OnSignal on_signal) {
  return fail(on_signal == OnSignal::RestartIfAsked ? kSleepRestartable : kSleepInterruptible);
}

bool Call::interrupted() const { return Signals::next_handler(thread) != nullptr; }

void Call::block_during_call(SignalSet signals) {
  if (!thread.blocked_before_call) thread.blocked_before_call = thread.blocked;
  kernel.signals.set_blocked(thread, signals);
}

tl::unexpected<Errno> Call::refuse(int code, std::string what) {
  if (kernel.refusals.size() < kMaxRefusals) kernel.refusals.insert(std::move(what));
  return fail(code);
}

Result<Nanoseconds> read_timespec(const UserMemory& user, VirtAddr address) {
  const timespec time = TRY(user.read<timespec>(address));
  if (time.tv_sec < 0 || static_cast<u64>(time.tv_nsec) >= kSecond) return fail(EINVAL);
  return std::min(static_cast<u64>(time.tv_sec), kNever / 2 / kSecond) * kSecond +
         static_cast<u64>(time.tv_nsec);
}

timespec to_timespec(Nanoseconds time) {
  return {static_cast<time_t>(time / kSecond), static_cast<long>(time % kSecond)};
}

timeval to_timeval(Nanoseconds time) {
  return {static_cast<time_t>(time / kSecond), static_cast<long>(time % kSecond / kMicrosecond)};
}

}  // namespace faultline
