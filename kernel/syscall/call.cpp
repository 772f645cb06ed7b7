#include "kernel/syscall/call.hpp"

#include "kernel/kernel.hpp"

namespace faultline {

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
  constexpr std::size_t kMaxRefusals = 64;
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

rusage to_rusage(const Usage& usage, PageSize page_size) {
  rusage result{};
  result.ru_utime = to_timeval(usage.user_time);
  result.ru_stime = to_timeval(usage.system_time);
  result.ru_maxrss = static_cast<long>(page_size.kibibytes(usage.peak_resident));
  result.ru_minflt = static_cast<long>(usage.minor_faults);
  result.ru_majflt = static_cast<long>(usage.major_faults);
  result.ru_nvcsw = static_cast<long>(usage.voluntary_switches);
  result.ru_nivcsw = static_cast<long>(usage.involuntary_switches);
  return result;
}

}  // namespace faultline
