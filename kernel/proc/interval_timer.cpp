#include "kernel/proc/interval_timer.hpp"

#include <climits>

#include "kernel/kernel.hpp"

namespace faultline {
namespace {

// A faster timer would leave its handler no time to return.
constexpr Nanoseconds kShortestInterval = 20 * kMicrosecond;

// As on Linux, SIGXCPU comes each second past the soft limit, and SIGKILL at the hard one.
void enforce_cpu_limit(Kernel& kernel, Process& process) {
  rlimit& limit = process.limits[RLIMIT_CPU];
  const u64 seconds = (process.usage.user_time + process.usage.system_time) / kSecond;
  if (seconds < limit.rlim_cur) return;
  (void)kernel.signals.send(process, signal_info(seconds >= limit.rlim_max ? SIGKILL : SIGXCPU, SI_KERNEL));
  limit.rlim_cur = std::min(seconds + 1, limit.rlim_max);
}

}  // namespace

void IntervalTimer::set(std::optional<Nanoseconds> delay, Nanoseconds interval) {
  kernel_.scheduler.account();
  interval_ = interval;
  due_.reset();
  alarm_.cancel();
  if (delay) start(now() + *delay);
}

Nanoseconds IntervalTimer::remaining() const {
  kernel_.scheduler.account();
  return due_ ? std::max(*due_, now() + kMicrosecond) - now() : 0;
}

void IntervalTimer::expire_if_due() {
  if (!due_ || *due_ > now()) return;
  const Nanoseconds due = *std::exchange(due_, std::nullopt);
  const Nanoseconds period = std::max(interval_, kShortestInterval);
  const u64 missed = interval_ > 0 ? (now() - due) / period : 0;
  if (interval_ > 0) start(due + (missed + 1) * period);
  signal(missed);
}

Nanoseconds IntervalTimer::now() const {
  if (purpose.counts == Counts::Elapsed) return kernel_.scheduler.now();
  if (purpose.counts == Counts::UserTime) return process_.usage.user_time;
  if (purpose.counts == Counts::ProcessTime) return process_.usage.user_time + process_.usage.system_time;
  const Thread* thread = kernel_.processes.find_thread(purpose.counted_thread);
  return thread != nullptr ? thread->cpu_time : 0;
}

void IntervalTimer::start(Nanoseconds due) {
  due_ = due;
  if (purpose.counts == Counts::Elapsed) kernel_.scheduler.arm(alarm_, due);
}

// A timer has at most one signal queued, which counts the expiries that come while it waits.
void IntervalTimer::signal(u64 missed) {
  Thread* thread = kernel_.processes.find_thread(purpose.receiver);
  if (purpose.receiver != 0 && thread == nullptr) return;
  siginfo_t info = purpose.info;
  if (info.si_code == SI_TIMER) {
    siginfo_t* queued = (thread != nullptr ? thread->pending : process_.pending).from_timer(info.si_timerid);
    int& overrun = (queued != nullptr ? *queued : info).si_overrun;
    overrun = static_cast<int>(std::min<u64>(overrun + missed + (queued != nullptr ? 1 : 0), INT_MAX));
    if (queued != nullptr) return;
  }
  (void)(thread != nullptr ? kernel_.signals.send(*thread, info) : kernel_.signals.send(process_, info));
}

void check_cpu_time(Kernel& kernel, Process& process) {
  for (auto& [id, timer] : process.timers) {
    if (timer.purpose.counts != IntervalTimer::Counts::Elapsed) timer.expire_if_due();
  }
  enforce_cpu_limit(kernel, process);
}

}  // namespace faultline
