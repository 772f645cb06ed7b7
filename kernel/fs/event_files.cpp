#include "kernel/fs/event_files.hpp"

#include <sys/signalfd.h>

#include "kernel/fs/virtual_node.hpp"

namespace faultline {
namespace {

signalfd_siginfo as_signal_record(const siginfo_t& info) {
  signalfd_siginfo record{.ssi_signo = static_cast<u32>(info.si_signo), .ssi_code = info.si_code};
  record.ssi_pid = info.si_pid;
  record.ssi_uid = info.si_uid;
  if (info.si_signo == SIGCHLD && info.si_code > 0) {
    record.ssi_status = info.si_status;
  } else {
    record.ssi_int = info.si_int;
    record.ssi_ptr = reinterpret_cast<u64>(info.si_ptr);
  }
  return record;
}

}  // namespace

EventFile::EventFile(int its_flags, u64 count, bool semaphore)
    : File(anonymous_node("eventfd"), its_flags), count_(count), semaphore_(semaphore) {}

Result<u64> EventFile::read(Caller&, IoBuffer& buffer) {
  if (buffer.size() < sizeof count_) return fail(EINVAL);
  if (count_ == 0) return fail(EAGAIN);
  const u64 taken = semaphore_ ? 1 : count_;
  count_ -= taken;
  bell_.ring();
  return buffer.put_value(taken);
}

Result<u64> EventFile::write(Caller&, IoBuffer& buffer) {
  if (buffer.size() != sizeof count_) return fail(EINVAL);
  const u64 added = TRY(buffer.take_one<u64>());
  if (added > kFull) return fail(EINVAL);
  if (added > kFull - count_) return fail(EAGAIN);
  count_ += added;
  bell_.ring();
  return sizeof added;
}

u32 EventFile::ready(Caller&, u32) { return (count_ > 0 ? POLLIN : 0) | (count_ < kFull ? POLLOUT : 0); }

TimerFile::TimerFile(int its_flags, Scheduler& scheduler, Nanoseconds its_epoch)
    : File(anonymous_node("timerfd"), its_flags), epoch(its_epoch), scheduler_(scheduler) {}

void TimerFile::set(Nanoseconds due, Nanoseconds interval) {
  due_ = due;
  interval_ = interval;
  timer_.cancel();
  if (due != kNever) scheduler_.arm(timer_, due);
}

u64 TimerFile::expirations() const {
  if (scheduler_.now() < due_) return 0;
  return interval_ == 0 ? 1 : 1 + (scheduler_.now() - due_) / interval_;
}

Nanoseconds TimerFile::next_expiration() const {
  return interval_ == 0 && expirations() > 0 ? kNever : due_ + expirations() * interval_;
}

itimerspec TimerFile::setting() const {
  const Nanoseconds next = next_expiration();
  return {to_timespec(interval_), to_timespec(next == kNever ? 0 : next - scheduler_.now())};
}

Result<u64> TimerFile::read(Caller&, IoBuffer& buffer) {
  const u64 count = expirations();
  if (buffer.size() < sizeof count) return fail(EINVAL);
  if (count == 0) return fail(EAGAIN);
  set(next_expiration(), interval_);
  return buffer.put_value(count);
}

SignalFile::SignalFile(int its_flags) : File(anonymous_node("signalfd"), its_flags) {}

Result<u64> SignalFile::read(Caller& call, IoBuffer& buffer) {
  if (buffer.size() < sizeof(signalfd_siginfo)) return fail(EINVAL);
  u64 done = 0;
  while (buffer.left() >= sizeof(signalfd_siginfo)) {
    const std::optional<siginfo_t> info = Signals::take(call.thread, mask);
    if (!info) break;
    done += TRY(buffer.put_value(as_signal_record(*info)));
  }
  return done_or(done, {EAGAIN});
}

u32 SignalFile::ready(Caller& call, u32) {
  return ((call.thread.pending.set() | call.process.pending.set()) & mask) != 0 ? POLLIN : 0;
}

// Nothing counts signals, so any look may be at a new edge.
Bell* SignalFile::bell() {
  ++bell_.rings;
  return &bell_;
}

void SignalFile::watch(Caller& call, u32) { call.wait_on(call.signals.arrivals); }

ProcessFile::ProcessFile(int its_flags, ProcessTable& processes, const Process& process)
    : File(anonymous_node("pidfd"), its_flags),
      processes_(processes),
      pid_(process.pid),
      started_at_(process.started_at) {}

Process* ProcessFile::process() const {
  Process* const found = processes_.find(pid_);
  return found != nullptr && found->started_at == started_at_ ? found : nullptr;
}

Bell* ProcessFile::bell() {
  bell_.rings = has_ended() ? 1 : 0;
  return &bell_;
}

}  // namespace faultline
