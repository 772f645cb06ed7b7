// Clocks, sleeps and timers, all in virtual time.
#include <sys/time.h>

#include "kernel/kernel.hpp"

namespace faultline {
namespace {

constexpr std::size_t kMaxTimers = 4096;
// A faster timer would leave its handler no time to return.
constexpr Nanoseconds kShortestInterval = 20 * kMicrosecond;

// Negative ids name a process's or a thread's CPU clock.
Result<Nanoseconds> read_cpu_clock(Call& call, Pid id, bool of_thread) {
  call.kernel.scheduler.account();
  const Thread* thread = id == 0 ? &call.thread : call.kernel.processes.find_thread(id);
  if (thread == nullptr) return fail(EINVAL);
  return of_thread ? thread->cpu_time : thread->process.usage.user_time + thread->process.usage.system_time;
}

Result<Nanoseconds> read_clock(Call& call, int clock) {
  if (clock < 0) return read_cpu_clock(call, ~(clock >> 3), (clock & 4) != 0);
  switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_TAI:
      return call.kernel.real_time();
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_BOOTTIME:
      return call.kernel.scheduler.now();
    case CLOCK_PROCESS_CPUTIME_ID:
    case CLOCK_THREAD_CPUTIME_ID:
      return read_cpu_clock(call, 0, clock == CLOCK_THREAD_CPUTIME_ID);
    default:
      return fail(EINVAL);
  }
}

// How long it is until `time`, which is a reading of `clock` if the flags say so, and otherwise a duration.
Result<Nanoseconds> time_until(Call& call, int clock, int flags, Nanoseconds time) {
  const Nanoseconds now = TRY(read_clock(call, clock));
  return (flags & TIMER_ABSTIME) != 0 ? time - std::min(time, now) : time;
}

SyscallResult sys_clock_gettime(Call& call, int clock, VirtAddr address) {
  TRY(call.user.write(address, to_timespec(TRY(read_clock(call, clock)))));
  return 0;
}

SyscallResult sys_clock_getres(Call& call, int clock, VirtAddr address) {
  TRY(read_clock(call, clock));
  TRY(call.user.write_if_wanted(address, to_timespec(1)));
  return 0;
}

SyscallResult sys_gettimeofday(Call& call, VirtAddr time, VirtAddr zone) {
  TRY(call.user.write_if_wanted(time, to_timeval(call.kernel.real_time())));
  TRY(call.user.write_if_wanted<u64>(zone, 0));
  return 0;
}

SyscallResult sys_time(Call& call, VirtAddr address) {
  const u64 seconds = call.kernel.real_time() / kSecond;
  TRY(call.user.write_if_wanted(address, seconds));
  return seconds;
}

SyscallResult sys_clock_nanosleep(Call& call, int clock, int flags, VirtAddr time, VirtAddr remaining) {
  if (call.timed_out(
          call.resumed() ? 0 : TRY(time_until(call, clock, flags, TRY(read_timespec(call.user, time)))))) {
    return 0;
  }
  if (call.interrupted() && (flags & TIMER_ABSTIME) == 0) {
    TRY(call.user.write_if_wanted(remaining, to_timespec(call.time_left())));
  }
  return call.sleep(OnSignal::Fail);
}

SyscallResult sys_nanosleep(Call& call, VirtAddr time, VirtAddr remaining) {
  return sys_clock_nanosleep(call, CLOCK_MONOTONIC, 0, time, remaining);
}

// Adds a timer that sends `info` to the thread `tid`, or with 0 to its process.
IntervalTimer& add_timer(Kernel& kernel, Process& process, i32 id, const siginfo_t& info, Pid tid) {
  const auto expire = [&kernel, &process, id, info, tid] {
    IntervalTimer& timer = process.timers.at(id);
    if (timer.interval > 0)
      kernel.scheduler.arm(timer.timer, kernel.scheduler.now() + std::max(timer.interval, kShortestInterval));
    if (Thread* thread = kernel.processes.find_thread(tid)) (void)kernel.signals.send(*thread, info);
    if (tid == 0) (void)kernel.signals.send(process, info);
  };
  return process.timers.try_emplace(id, expire).first->second;
}

Nanoseconds remaining(const Call& call, const IntervalTimer& timer) {
  const Nanoseconds now = call.kernel.scheduler.now();
  return timer.timer.armed() ? std::max(timer.timer.due(), now + kMicrosecond) - now : 0;
}

void set_timer(Call& call, IntervalTimer& timer, std::optional<Nanoseconds> delay, Nanoseconds interval) {
  timer.interval = interval;
  timer.timer.cancel();
  if (delay) call.kernel.scheduler.arm(timer.timer, call.kernel.scheduler.now() + *delay);
}

Result<IntervalTimer*> itimer(Call& call, int which) {
  constexpr std::array kSignals{SIGALRM, SIGVTALRM, SIGPROF};
  if (which < ITIMER_REAL || which > ITIMER_PROF) return fail(EINVAL);
  return &add_timer(call.kernel, call.process, -1 - which, signal_info(kSignals[which], SI_KERNEL), 0);
}

Result<Nanoseconds> from_timeval(timeval time) {
  if (time.tv_sec < 0 || static_cast<u64>(time.tv_usec) >= kSecond / kMicrosecond) return fail(EINVAL);
  return std::min(static_cast<u64>(time.tv_sec), kNever / 2 / kSecond) * kSecond +
         time.tv_usec * kMicrosecond;
}

SyscallResult sys_getitimer(Call& call, int which, VirtAddr address) {
  const IntervalTimer& timer = *TRY(itimer(call, which));
  TRY(call.user.write(address, itimerval{to_timeval(timer.interval), to_timeval(remaining(call, timer))}));
  return 0;
}

SyscallResult sys_setitimer(Call& call, int which, VirtAddr wanted, VirtAddr old) {
  const itimerval setting = wanted ? TRY(call.user.read<itimerval>(wanted)) : itimerval{};
  const Nanoseconds delay = TRY(from_timeval(setting.it_value));
  const Nanoseconds interval = TRY(from_timeval(setting.it_interval));
  if (old) TRY(sys_getitimer(call, which, old));
  set_timer(call, *TRY(itimer(call, which)), delay > 0 ? std::optional(delay) : std::nullopt, interval);
  return 0;
}

SyscallResult sys_alarm(Call& call, u32 seconds) {
  IntervalTimer& timer = *TRY(itimer(call, ITIMER_REAL));
  const Nanoseconds left = remaining(call, timer);
  set_timer(call, timer, seconds > 0 ? std::optional(seconds * kSecond) : std::nullopt, 0);
  return left == 0 ? 0 : std::max(u64{1}, (left + kSecond / 2) / kSecond);
}

Result<IntervalTimer*> find_timer(Call& call, i32 id) {
  const auto found = call.process.timers.find(id);
  if (id < 0 || found == call.process.timers.end()) return fail(EINVAL);
  return &found->second;
}

SyscallResult sys_timer_create(Call& call, int clock, VirtAddr event_address, VirtAddr id_address) {
  TRY(read_clock(call, clock));
  if (call.process.timers.size() >= kMaxTimers) return fail(EAGAIN);
  i32 id = 0;
  while (call.process.timers.contains(id)) ++id;
  const sigevent event =
      event_address ? TRY(call.user.read<sigevent>(event_address)) : sigevent{{id}, SIGALRM, SIGEV_SIGNAL};
  const bool silent = event.sigev_notify == SIGEV_NONE;
  const Pid tid = event.sigev_notify == SIGEV_THREAD_ID ? event._sigev_un._tid : 0;
  if (!silent && (event.sigev_signo < 1 || event.sigev_signo > kLastSignal)) return fail(EINVAL);

  siginfo_t info = signal_info(silent ? 0 : event.sigev_signo, SI_TIMER);
  info.si_timerid = id;
  info.si_value = event.sigev_value;
  TRY(call.user.write(id_address, id));
  add_timer(call.kernel, call.process, id, info, tid).clock = clock;
  return 0;
}

SyscallResult sys_timer_gettime(Call& call, i32 id, VirtAddr address) {
  const IntervalTimer& timer = *TRY(find_timer(call, id));
  TRY(call.user.write(address, itimerspec{to_timespec(timer.interval), to_timespec(remaining(call, timer))}));
  return 0;
}

SyscallResult sys_timer_settime(Call& call, i32 id, int flags, VirtAddr wanted, VirtAddr old) {
  IntervalTimer& timer = *TRY(find_timer(call, id));
  const Nanoseconds interval = TRY(read_timespec(call.user, wanted));
  const Nanoseconds time = TRY(read_timespec(call.user, wanted + sizeof(timespec)));
  const Nanoseconds delay = TRY(time_until(call, timer.clock, flags, time));
  if (old) TRY(sys_timer_gettime(call, id, old));
  set_timer(call, timer, time > 0 ? std::optional(delay) : std::nullopt, interval);
  return 0;
}

SyscallResult sys_timer_getoverrun(Call& call, i32 id) {
  TRY(find_timer(call, id));
  return 0;
}

SyscallResult sys_timer_delete(Call& call, i32 id) {
  TRY(find_timer(call, id));
  call.process.timers.erase(id);
  return 0;
}

}  // namespace

void add_time_calls(SyscallTable& table) {
  table.add<sys_clock_gettime>(SYS_clock_gettime);
  table.add<sys_clock_getres>(SYS_clock_getres);
  table.add<sys_gettimeofday>(SYS_gettimeofday);
  table.add<sys_time>(SYS_time);
  table.add<sys_clock_nanosleep>(SYS_clock_nanosleep);
  table.add<sys_nanosleep>(SYS_nanosleep);
  table.add<sys_getitimer>(SYS_getitimer);
  table.add<sys_setitimer>(SYS_setitimer);
  table.add<sys_alarm>(SYS_alarm);
  table.add<sys_timer_create>(SYS_timer_create);
  table.add<sys_timer_gettime>(SYS_timer_gettime);
  table.add<sys_timer_settime>(SYS_timer_settime);
  table.add<sys_timer_getoverrun>(SYS_timer_getoverrun);
  table.add<sys_timer_delete>(SYS_timer_delete);
}

}  // namespace faultline
