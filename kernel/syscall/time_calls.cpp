// Clocks, sleeps and timers, all in virtual time.
#include <sys/time.h>

#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

constexpr std::size_t kMaxTimers = 4096;
using Counts = IntervalTimer::Counts;

struct CpuClock {
  Pid tid;
  bool of_thread;  // Or else of that thread's whole process.
};

// Negative ids name the CPU clock of any process or thread.
std::optional<CpuClock> cpu_clock(const Call& call, int clock) {
  if (clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID)
    return CpuClock{call.thread.tid, clock == CLOCK_THREAD_CPUTIME_ID};
  if (clock >= 0) return std::nullopt;
  const Pid id = ~(clock >> 3);
  return CpuClock{id == 0 ? call.thread.tid : id, (clock & 4) != 0};
}

Result<Nanoseconds> read_cpu_clock(Call& call, CpuClock clock) {
  call.scheduler.account();
  const Thread* thread = call.kernel.processes.find_thread(clock.tid);
  if (thread == nullptr) return fail(EINVAL);
  const Usage& usage = thread->process.usage;
  return clock.of_thread ? thread->cpu_time : usage.user_time + usage.system_time;
}

Result<Nanoseconds> read_clock(Call& call, int clock) {
  if (const std::optional<CpuClock> cpu = cpu_clock(call, clock)) return read_cpu_clock(call, *cpu);
  switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_TAI:
      return call.scheduler.real_time();
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_BOOTTIME:
      return call.scheduler.now();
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
  TRY(call.user.write_if_wanted(time, to_timeval(call.scheduler.real_time())));
  TRY(call.user.write_if_wanted<u64>(zone, 0));
  return 0;
}

SyscallResult sys_time(Call& call, VirtAddr address) {
  const u64 seconds = call.scheduler.real_time() / kSecond;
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

Result<IntervalTimer*> itimer(Call& call, int which) {
  constexpr std::array kSignals{SIGALRM, SIGVTALRM, SIGPROF};
  constexpr std::array kCounts{Counts::Elapsed, Counts::UserTime, Counts::ProcessTime};
  if (which < ITIMER_REAL || which > ITIMER_PROF) return fail(EINVAL);
  const IntervalTimer::Purpose purpose{.info = signal_info(kSignals[which], SI_KERNEL),
                                       .counts = kCounts[which]};
  return &call.process.timers.try_emplace(-1 - which, call.scheduler, call.signals, call.process, purpose)
              .first->second;
}

Result<Nanoseconds> from_timeval(timeval time) {
  if (time.tv_sec < 0 || static_cast<u64>(time.tv_usec) >= kSecond / kMicrosecond) return fail(EINVAL);
  return std::min(static_cast<u64>(time.tv_sec), kNever / 2 / kSecond) * kSecond +
         time.tv_usec * kMicrosecond;
}

SyscallResult sys_getitimer(Call& call, int which, VirtAddr address) {
  const IntervalTimer& timer = *TRY(itimer(call, which));
  TRY(call.user.write(address, itimerval{to_timeval(timer.interval()), to_timeval(timer.remaining())}));
  return 0;
}

SyscallResult sys_setitimer(Call& call, int which, VirtAddr wanted, VirtAddr old) {
  const itimerval setting = wanted ? TRY(call.user.read<itimerval>(wanted)) : itimerval{};
  const Nanoseconds delay = TRY(from_timeval(setting.it_value));
  const Nanoseconds interval = TRY(from_timeval(setting.it_interval));
  if (old) TRY(sys_getitimer(call, which, old));
  TRY(itimer(call, which))->set(delay > 0 ? std::optional(delay) : std::nullopt, interval);
  return 0;
}

SyscallResult sys_alarm(Call& call, u32 seconds) {
  IntervalTimer& timer = *TRY(itimer(call, ITIMER_REAL));
  const Nanoseconds left = timer.remaining();
  timer.set(seconds > 0 ? std::optional(seconds * kSecond) : std::nullopt, 0);
  return left == 0 ? 0 : std::max(u64{1}, (left + kSecond / 2) / kSecond);
}

Result<IntervalTimer*> find_timer(Call& call, i32 id) {
  const auto found = call.process.timers.find(id);
  if (id < 0 || found == call.process.timers.end()) return fail(EINVAL);
  return &found->second;
}

bool is_own_thread(Call& call, Pid tid) {
  const Thread* thread = call.kernel.processes.find_thread(tid);
  return thread != nullptr && &thread->process == &call.process;
}

Result<IntervalTimer::Purpose> timer_purpose(Call& call, int clock, const sigevent& event) {
  const bool silent = event.sigev_notify == SIGEV_NONE;
  if (!silent && (event.sigev_signo < 1 || event.sigev_signo > kLastSignal)) return fail(EINVAL);
  IntervalTimer::Purpose purpose{.info = signal_info(silent ? 0 : event.sigev_signo, SI_TIMER),
                                 .clock = clock};
  purpose.info.si_value = event.sigev_value;
  if (event.sigev_notify == SIGEV_THREAD_ID) {
    purpose.receiver = event._sigev_un._tid;
    if (!is_own_thread(call, purpose.receiver)) return fail(EINVAL);
  }
  if (const std::optional<CpuClock> cpu = cpu_clock(call, clock)) {
    if (!is_own_thread(call, cpu->tid)) return fail(EINVAL);
    purpose.counts = cpu->of_thread ? Counts::ThreadTime : Counts::ProcessTime;
    purpose.counted_thread = cpu->tid;
  }
  return purpose;
}

SyscallResult sys_timer_create(Call& call, int clock, VirtAddr event_address, VirtAddr id_address) {
  TRY(read_clock(call, clock));
  if (call.process.timers.size() >= kMaxTimers) return fail(EAGAIN);
  i32 id = 0;
  while (call.process.timers.contains(id)) ++id;
  const sigevent event =
      event_address ? TRY(call.user.read<sigevent>(event_address)) : sigevent{{id}, SIGALRM, SIGEV_SIGNAL};
  IntervalTimer::Purpose purpose = TRY(timer_purpose(call, clock, event));
  purpose.info.si_timerid = id;
  TRY(call.user.write(id_address, id));
  call.process.timers.try_emplace(id, call.scheduler, call.signals, call.process, purpose);
  return 0;
}

SyscallResult sys_timer_gettime(Call& call, i32 id, VirtAddr address) {
  const IntervalTimer& timer = *TRY(find_timer(call, id));
  TRY(call.user.write(address, itimerspec{to_timespec(timer.interval()), to_timespec(timer.remaining())}));
  return 0;
}

SyscallResult sys_timer_settime(Call& call, i32 id, int flags, VirtAddr wanted, VirtAddr old) {
  IntervalTimer& timer = *TRY(find_timer(call, id));
  const Nanoseconds interval = TRY(read_timespec(call.user, wanted));
  const Nanoseconds time = TRY(read_timespec(call.user, wanted + sizeof(timespec)));
  const Nanoseconds delay = TRY(time_until(call, timer.purpose.clock, flags, time));
  if (old) TRY(sys_timer_gettime(call, id, old));
  timer.set(time > 0 ? std::optional(delay) : std::nullopt, interval);
  return 0;
}

SyscallResult sys_timer_getoverrun(Call& call, i32 id) { return TRY(find_timer(call, id))->overruns; }

SyscallResult sys_timer_delete(Call& call, i32 id) {
  TRY(find_timer(call, id));
  call.process.timers.erase(id);
  return 0;
}

}  // namespace

void add_time_calls(SyscallTable& table) {
  table.add<sys_clock_gettime>("clock_gettime");
  table.add<sys_clock_getres>("clock_getres");
  table.add<sys_gettimeofday>("gettimeofday");
  table.add<sys_time>("time");
  table.add<sys_clock_nanosleep>("clock_nanosleep");
  table.add<sys_nanosleep>("nanosleep");
  table.add<sys_getitimer>("getitimer");
  table.add<sys_setitimer>("setitimer");
  table.add<sys_alarm>("alarm");
  table.add<sys_timer_create>("timer_create");
  table.add<sys_timer_gettime>("timer_gettime");
  table.add<sys_timer_settime>("timer_settime");
  table.add<sys_timer_getoverrun>("timer_getoverrun");
  table.add<sys_timer_delete>("timer_delete");
}

}  // namespace faultline
