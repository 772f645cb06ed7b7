#pragma once

#include "kernel/config.hpp"
#include "kernel/event_bus.hpp"
#include "kernel/host_requests.hpp"
#include "kernel/proc/process.hpp"

namespace faultline {

class Pager;

// Round robin on one CPU, with turns as long as priorities say, and the timers that wake threads.
class Scheduler {
 public:
  Scheduler(const Config& config, Machine& machine, EventBus& events, Pager& pager, const HostRequests& host)
      : config_(config), machine_(machine), events_(events), pager_(pager), host_(host) {}

  // Nanoseconds since boot, as guests see them.
  Nanoseconds now() const;
  // The date in nanoseconds, as they see it.
  Nanoseconds real_time() const { return config_.start_time * kSecond + now(); }
  void arm(Timer& timer, Nanoseconds due);

  // The thread whose registers are in the CPU.
  Thread* current() const { return current_; }
  u64 switches() const { return switches_; }

  // Makes a thread runnable, unless it is waiting for the disk.
  void wake(Thread& thread);
  // Puts the current thread to sleep on what it has asked to wait for.
  void sleep(Thread& thread, std::optional<Nanoseconds> deadline);
  // Ends the current thread's turn.
  void yield() { turn_ends_ = 0; }
  // Forgets a thread that is about to be destroyed.
  void remove(Thread& thread);

  // Fires timers and lets the current thread pay for its faults. Tells whether it can go on running.
  bool current_may_continue();
  // How long it can before this must be asked again.
  Nanoseconds time_to_next_event() const;
  // Puts a runnable thread on the CPU. Gives null if there is none.
  Thread* dispatch();
  // Puts this runnable thread on the CPU, for a whole turn.
  void switch_to(Thread& thread);
  // Takes the current thread off the CPU.
  void set_aside();
  // Lets time pass until something happens. Returns false if nothing ever will.
  bool idle();
  // Whether every thread is either asleep or held back by load control, and some are held.
  bool only_suspended_can_run() const { return !held_.empty() && run_queue_.empty() && awaiting_disk_ == 0; }
  // Lets the threads of an address space that is no longer suspended run again.
  void release(const AddressSpace& space);
  // Adds the time since the last call to the current thread's account.
  void account();

  // The pages that the current thread is about to wait for. They leave the TLB when it does, so that another
  // thread of its process that touches one waits too.
  std::vector<Vpn> in_transit;

 private:
  friend struct Thread;
  void begin_turn(Thread& thread);
  void fire_timers();
  void wake_from_timer(Thread& thread);
  void await_disk(Thread& thread);
  void stop_waiting(Thread& thread);
  bool await_host(Nanoseconds timeout);
  bool poll_host(Nanoseconds timeout);

  const Config& config_;
  Machine& machine_;
  EventBus& events_;
  Pager& pager_;
  const HostRequests& host_;
  Thread* current_ = nullptr;
  boost::intrusive::list<Thread, UnknownSize> run_queue_;
  boost::intrusive::list<Thread, UnknownSize> held_;  // Runnable, but swapped out.
  boost::intrusive::multiset<Timer, UnknownSize> timers_;
  std::map<Pid, Thread*> host_waiters_;
  u32 awaiting_disk_ = 0;
  Nanoseconds turn_ends_ = 0;
  Nanoseconds next_host_poll_ = 0;
  u64 switches_ = 0;
  u64 accounted_instructions_ = 0;
  Nanoseconds accounted_time_ = 0;
};

}  // namespace faultline
