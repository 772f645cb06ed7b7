#pragma once

#include "kernel/proc/process.hpp"
#include "kernel/proc/scheduler.hpp"
#include "kernel/result.hpp"

namespace faultline {

class ProcessTable;

siginfo_t signal_info(int signal, int code, const Process* sender = nullptr);

// Sending a signal only marks it and wakes a thread. The thread acts on it when it next has the CPU.
class Signals {
 public:
  Signals(Architecture& architecture, EventBus& events, Scheduler& scheduler, ProcessTable& processes)
      : architecture_(architecture), events_(events), scheduler_(scheduler), processes_(processes) {}

  // These fail with EAGAIN if too many are queued.
  Result<> send(Process& process, const siginfo_t& info);
  Result<> send(Thread& thread, const siginfo_t& info);
  // Returns false if the group has no members.
  bool send_to_group(Pid group, const siginfo_t& info);
  // For a signal that the thread's own instruction raised, which it can neither block nor ignore.
  // If that will kill it, the user is told `explanation`.
  void force(Thread& thread, const siginfo_t& info, std::string_view explanation);
  static bool would_catch(const Thread& thread, int signal);

  void set_blocked(Thread& thread, SignalSet signals);
  // Wakes the process's sleeping threads that have a signal to take.
  void wake_receivers(Process& process);
  static void discard(Process& process, SignalSet signals);

  static SignalSet deliverable(const Thread& thread);
  // Takes the first pending signal among `wanted`, blocked or not.
  static std::optional<siginfo_t> take(Thread& thread, SignalSet wanted);
  // The action of the first deliverable signal that has a handler.
  static const SignalAction* next_handler(const Thread& thread);
  static bool ignores(const Process& process, int signal);

  // Kills or stops the current thread's process if a signal asks that. Returns false if it did.
  bool take_default_actions(Thread& thread);
  // Sets the current thread up to run the handlers of its deliverable signals.
  void enter_handlers(Thread& thread);

  // Woken whenever a signal becomes pending anywhere.
  WaitQueue arrivals;
  // Writes a core file for the current thread, which this signal is killing. Tells whether it did.
  std::function<bool(Thread&, int)> dump_core;

 private:
  Result<> post(Process& process, Thread* target, const siginfo_t& info);
  void stop(Process& process, int signal);
  void resume(Process& process, int signal);

  Architecture& architecture_;
  EventBus& events_;
  Scheduler& scheduler_;
  ProcessTable& processes_;
};

}  // namespace faultline
