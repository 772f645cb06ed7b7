#include "kernel/proc/interval_timer.hpp"

#include <climits>

#include "kernel/proc/signals.hpp"

namespace faultline {
namespace {

// A faster timer would leave its handler no time to return.
constexpr Nanoseconds kShortestInterval = 20 * kMicrosecond;

// As on Linux, SIGXCPU comes each second past the soft limit, and SIGKILL at the hard one.
void enforce_cpu_limit(Signals& signals, Process& process) {
  rlimit& limit = process.limits[RLIMIT_CPU];
  const u64 seconds = (process.usage.user_time + process.usage.system_time) / kSecond;
  if (seconds < limit.rlim_cur) return;
  (void)signals.send(process, signal_info(seconds >= limit.rlim_max ? SIGKILL : SIGXCPU, SI_KERNEL));
  limit.rlim_cur = std::min(seconds + 1, limit.rlim_max);
}

Thread* thread_of(Process& process, Pid tid) {
  const auto found = std::ranges::find(process.threads, tid, &Thread::tid);
  return found == process.threads.end() ? nullptr : &*found;
}

}  // namespace

void IntervalTimer::set(std::optional<Nanoseconds> delay, Nanoseconds interval) {
  scheduler_.account();
  interval_ = interval;
  due_.reset();
  alarm_.cancel();
  if (delay) start(now() + *delay);
}

Nanoseconds IntervalTimer::remaining() const {
  scheduler_.account();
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
  if (purpose.counts == Counts::Elapsed) return scheduler_.now();
  if (purpose.counts == Counts::UserTime) return process_.usage.user_time;
  if (purpose.counts == Counts::ProcessTime) return process_.usage.user_time + process_.usage.system_time;
  const Thread* thread = thread_of(process_, purpose.counted_thread);
  return thread != nullptr ? thread->cpu_time : 0;
}

void IntervalTimer::start(Nanoseconds due) {
  due_ = due;
  if (purpose.counts == Counts::Elapsed) scheduler_.arm(alarm_, due);
}

// A timer has at most one signal queued, which counts the expiries that come while it waits.
void IntervalTimer::signal(u64 missed) {
  Thread* thread = thread_of(process_, purpose.receiver);
  if (purpose.receiver != 0 && thread == nullptr) return;
  siginfo_t info = purpose.info;
  if (info.si_code == SI_TIMER) {
    siginfo_t* queued = (thread != nullptr ? thread->pending : process_.pending).from_timer(info.si_timerid);
    int& overrun = (queued != nullptr ? *queued : info).si_overrun;
    overrun = static_cast<int>(std::min<u64>(overrun + missed + (queued != nullptr ? 1 : 0), INT_MAX));
    if (queued != nullptr) return;
  }
  (void)(thread != nullptr ? signals_.send(*thread, info) : signals_.send(process_, info));
}

void check_cpu_time(Signals& signals, Process& process) {
  for (auto& [id, timer] : process.timers) {
    if (timer.purpose.counts != IntervalTimer::Counts::Elapsed) timer.expire_if_due();
  }
  enforce_cpu_limit(signals, process);
}

}  // namespace faultline
