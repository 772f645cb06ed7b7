#include "kernel/fs/caller.hpp"

#include "kernel/fs/file_system.hpp"

namespace faultline {

Caller::Caller(Thread& its_thread, FileSystem& its_fs, Signals& its_signals)
    : thread(its_thread),
      process(its_thread.process),
      user(its_fs.vm.machine),
      fs(its_fs),
      scheduler(its_fs.scheduler),
      signals(its_signals) {
  thread.waits.clear();
  thread.host_waits.clear();
}

void Caller::wait_on(WaitQueue& queue) { queue.add(thread.waits.emplace_back(scheduler, thread)); }
void Caller::wait_on_host(int host_fd, short events) { thread.host_waits.push_back({host_fd, events, 0}); }

bool Caller::timed_out(Nanoseconds timeout) {
  const Nanoseconds now = scheduler.now();
  if (!thread.call->deadline) thread.call->deadline = now + std::min(timeout, kNever - now);
  return time_left() == 0;
}

Nanoseconds Caller::time_left() const {
  const Nanoseconds deadline = thread.call->deadline.value_or(0);
  return deadline - std::min(deadline, scheduler.now());
}

SyscallResult Caller::sleep(OnSignal on_signal) {
  return fail(kSleepRestartable + static_cast<int>(on_signal));
}

bool Caller::interrupted() const { return Signals::next_handler(thread) != nullptr; }

void Caller::block_during_call(SignalSet blocked) {
  if (!thread.blocked_before_call) thread.blocked_before_call = thread.blocked;
  signals.set_blocked(thread, blocked);
}

tl::unexpected<Errno> Caller::refuse(int code, std::string what) {
  constexpr std::size_t kMaxRefusals = 64;
  if (fs.refusals.size() < kMaxRefusals) fs.refusals.insert(std::move(what));
  return fail(code);
}

}  // namespace faultline
