#include "kernel/proc/scheduler.hpp"

#include "kernel/abi/time.hpp"
#include "kernel/priority.hpp"
#include "kernel/vm/address_space.hpp"
#include "kernel/vm/pager.hpp"

namespace faultline {
namespace {

// A timer due after two centuries never fires, which keeps the date within 63 bits.
constexpr Nanoseconds kEndOfTime = kSecond * 86400 * 365 * 200;
// How often a busy machine looks for input from the host.
constexpr Nanoseconds kHostPollPeriod = 4 * kMillisecond;
constexpr Nanoseconds kLongestHostWait = 100 * kMillisecond;

}  // namespace

Thread::Thread(Scheduler& scheduler, Process& its_process, Pid its_tid)
    : process(its_process),
      tid(its_tid),
      wake_timer([&scheduler, this] { scheduler.wake_from_timer(*this); }) {}

void WaitQueue::wake_all() {
  while (!waiters_.empty()) {
    Waiter& waiter = waiters_.front();
    waiters_.pop_front();
    waiter.scheduler.wake(waiter.thread);
  }
}

Nanoseconds Scheduler::now() const {
  const Clock& clock = machine_.clock;
  return config_.lockstep ? clock.without_paging() : clock.now();
}

void Scheduler::arm(Timer& timer, Nanoseconds due) {
  timer.cancel();
  timer.due_ = due;
  if (due < kEndOfTime) timers_.insert(timer);
}

void Scheduler::wake(Thread& thread) {
  if (thread.state != ThreadState::Sleeping && thread.state != ThreadState::Stopped) return;
  stop_waiting(thread);
  thread.state = ThreadState::Runnable;
  run_queue_.push_back(thread);
}

void Scheduler::sleep(Thread& thread, std::optional<Nanoseconds> deadline) {
  thread.state = ThreadState::Sleeping;
  ++thread.process.usage.voluntary_switches;
  if (deadline) arm(thread.wake_timer, *deadline);
  if (!thread.host_waits.empty()) host_waiters_[thread.tid] = &thread;
}

void Scheduler::remove(Thread& thread) {
  if (thread.state == ThreadState::AwaitingDisk) --awaiting_disk_;
  thread.state = ThreadState::Dead;
  thread.unlink();
  stop_waiting(thread);
  if (&thread != current_) return;
  account();
  pager_.take_debt();
  current_ = nullptr;
}

bool Scheduler::current_may_continue() {
  fire_timers();
  if (current_ == nullptr) return false;
  Thread& thread = *current_;
  thread.disk_ready_at = std::max(thread.disk_ready_at, pager_.take_debt());
  if (thread.state != ThreadState::Runnable || thread.is_linked()) return false;

  if (thread.disk_ready_at > machine_.clock.now()) await_disk(thread);
  if (thread.state != ThreadState::Runnable) return false;
  if (thread.process.space->suspended) {
    held_.push_back(thread);
    return false;
  }
  if (now() < turn_ends_) return true;
  if (run_queue_.empty()) {
    begin_turn(thread);
    return true;
  }
  ++thread.process.usage.involuntary_switches;
  run_queue_.push_back(thread);
  return false;
}

Nanoseconds Scheduler::time_to_next_event() const {
  const Nanoseconds next = timers_.empty() ? turn_ends_ : std::min(turn_ends_, timers_.begin()->due());
  return next - std::min(next, now());
}

Thread* Scheduler::dispatch() {
  while (!current_may_continue()) {
    if (run_queue_.empty()) return nullptr;
    switch_to(run_queue_.front());
  }
  return current_;
}

void Scheduler::switch_to(Thread& thread) {
  thread.unlink();
  if (&thread != current_) {
    account();
    if (current_ != nullptr) machine_.cpu.save(current_->context);
    machine_.cpu.restore(thread.context);
    thread.process.space->activate();
    machine_.clock.in_system += config_.costs.context_switch;
    events_.set_running(thread.process.pid, thread.tid);
    current_ = &thread;
    ++switches_;
  }
  begin_turn(thread);
}

void Scheduler::begin_turn(Thread& thread) {
  const int nice = thread.process.space->nice = thread.process.nice;
  turn_ends_ = now() + std::max<u64>(1, config_.quantum * weight_of(nice) / kNormalWeight);
}

void Scheduler::release(const AddressSpace& space) {
  held_.remove_and_dispose_if([&](const Thread& thread) { return thread.process.space.get() == &space; },
                              [&](Thread* thread) { run_queue_.push_back(*thread); });
}

void Scheduler::set_aside() {
  if (current_ == nullptr) return;
  account();
  Thread& thread = *std::exchange(current_, nullptr);
  machine_.cpu.save(thread.context);
  thread.disk_ready_at = std::max(thread.disk_ready_at, pager_.take_debt());
  if (thread.state == ThreadState::Runnable && !thread.is_linked()) run_queue_.push_back(thread);
}

// Virtual time jumps to the next timer. Only a guest that waits for the host's input waits in real time.
bool Scheduler::idle() {
  std::optional<Nanoseconds> wait;
  if (!timers_.empty()) wait = timers_.begin()->due() - std::min(timers_.begin()->due(), now());
  if (!host_waiters_.empty() && awaiting_disk_ == 0 && await_host(wait.value_or(kNever))) return true;
  if (!wait) return false;
  Clock& clock = machine_.clock;
  (awaiting_disk_ > 0 ? clock.awaiting_disk : clock.asleep) += *wait;
  return true;
}

void Scheduler::account() {
  const Clock& clock = machine_.clock;
  const Nanoseconds busy = config_.lockstep ? clock.instructions + clock.in_system : clock.busy();
  const Nanoseconds in_user = clock.instructions - std::exchange(accounted_instructions_, clock.instructions);
  const Nanoseconds in_all = busy - std::exchange(accounted_time_, busy);
  if (current_ == nullptr) return;
  current_->cpu_time += in_all;
  current_->process.usage.user_time += in_user;
  current_->process.usage.system_time += in_all - in_user;
}

void Scheduler::fire_timers() {
  while (!timers_.empty() && timers_.begin()->due() <= now()) {
    Timer& timer = *timers_.begin();
    timer.cancel();
    timer.action_();
  }
  if (!host_waiters_.empty() && now() >= next_host_poll_) {
    next_host_poll_ = now() + kHostPollPeriod;
    poll_host(0);
  }
}

void Scheduler::wake_from_timer(Thread& thread) {
  if (thread.state == ThreadState::AwaitingDisk) {
    --awaiting_disk_;
    thread.state = ThreadState::Sleeping;
  }
  wake(thread);
}

// Makes the current thread wait for its transfers. If nothing else can happen meanwhile, the clock just moves
// on.
void Scheduler::await_disk(Thread& thread) {
  Clock& clock = machine_.clock;
  const bool alone = run_queue_.empty() && (timers_.empty() || timers_.begin()->due() > thread.disk_ready_at);
  if (alone || config_.lockstep) {
    clock.awaiting_disk += thread.disk_ready_at - clock.now();
    return;
  }
  thread.state = ThreadState::AwaitingDisk;
  ++awaiting_disk_;
  ++thread.process.usage.voluntary_switches;
  arm(thread.wake_timer, thread.disk_ready_at);
  for (const Vpn vpn : in_transit) machine_.mmu.tlb.invalidate(thread.process.space->table.asid(), vpn);
  in_transit.clear();
}

void Scheduler::stop_waiting(Thread& thread) {
  thread.waits.clear();
  thread.wake_timer.cancel();
  if (!thread.host_waits.empty()) host_waiters_.erase(thread.tid);
  thread.host_waits.clear();
}

// Waits in short stretches, because a host signal that comes just before a wait does not end it.
bool Scheduler::await_host(Nanoseconds timeout) {
  for (; timeout > kLongestHostWait; timeout -= kLongestHostWait) {
    if (host_.any() || poll_host(kLongestHostWait)) return true;
  }
  return poll_host(timeout);
}

// Wakes the threads whose host descriptors are ready. Returns false if the time ran out first.
bool Scheduler::poll_host(Nanoseconds timeout) {
  std::vector<pollfd> watched;
  std::vector<Thread*> watchers;
  for (const auto& [tid, thread] : host_waiters_) {
    watched.insert(watched.end(), thread->host_waits.begin(), thread->host_waits.end());
    watchers.resize(watched.size(), thread);
  }
  const timespec limit = to_timespec(timeout);
  if (ppoll(watched.data(), watched.size(), &limit, nullptr) == 0) return false;
  for (std::size_t i = 0; i < watched.size(); ++i) {
    if (watched[i].revents != 0) wake(*watchers[i]);
  }
  return true;
}

}  // namespace faultline
