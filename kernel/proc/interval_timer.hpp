#pragma once

#include <csignal>
#include <optional>

#include "kernel/events.hpp"
#include "kernel/proc/waiting.hpp"

namespace faultline {

class Signals;
struct Process;

// A timer of setitimer() or timer_create(), which signals its process.
class IntervalTimer {
 public:
  enum class Counts : u8 { Elapsed, UserTime, ProcessTime, ThreadTime };

  struct Purpose {
    siginfo_t info;
    Pid receiver = 0;  // A thread, or with 0 the process.
    Counts counts = Counts::Elapsed;
    Pid counted_thread = 0;
    i32 clock = 0;  // As the guest named it.
  };

  IntervalTimer(Scheduler& scheduler, Signals& signals, Process& process, const Purpose& its_purpose)
      : purpose(its_purpose), scheduler_(scheduler), signals_(signals), process_(process) {}

  // With no delay, it stops.
  void set(std::optional<Nanoseconds> delay, Nanoseconds interval);
  Nanoseconds remaining() const;
  Nanoseconds interval() const { return interval_; }
  // Nobody knows when CPU time will run out, so as on Linux such timers are looked at on each tick.
  void expire_if_due();

  const Purpose purpose;
  i32 overruns = 0;  // Expiries that its last delivered signal stood for, besides its own.

 private:
  Nanoseconds now() const;
  void start(Nanoseconds due);
  void signal(u64 missed);

  Scheduler& scheduler_;
  Signals& signals_;
  Process& process_;
  Timer alarm_{[this] { expire_if_due(); }};
  std::optional<Nanoseconds> due_;
  Nanoseconds interval_ = 0;
};

// Signals a process whose CPU time has run out a timer, or has passed RLIMIT_CPU.
void check_cpu_time(Signals& signals, Process& process);

}  // namespace faultline
