// Files that stand for counters, timers, signals and processes, so that poll() can wait for those too.
#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

class EventFile : public File {
 public:
  EventFile(int its_flags, u64 count, bool semaphore);

  Result<u64> read(Caller& call, IoBuffer& buffer) override;
  Result<u64> write(Caller& call, IoBuffer& buffer) override;
  u32 ready(Caller& call, u32 wanted) override;
  Bell* bell() override { return &bell_; }

 private:
  static constexpr u64 kFull = ~u64{1};

  u64 count_;
  bool semaphore_;
  Bell bell_;
};

class TimerFile : public File {
 public:
  // `its_epoch` is what the file's clock read at boot.
  TimerFile(int its_flags, Scheduler& scheduler, Nanoseconds its_epoch);

  // kNever disarms it.
  void set(Nanoseconds due, Nanoseconds interval);
  itimerspec setting() const;

  Result<u64> read(Caller& call, IoBuffer& buffer) override;
  u32 ready(Caller&, u32) override { return expirations() > 0 ? kReadable : 0; }
  Bell* bell() override { return &bell_; }

  const Nanoseconds epoch;

 private:
  u64 expirations() const;
  Nanoseconds next_expiration() const;

  Scheduler& scheduler_;
  Nanoseconds due_ = kNever;  // The first expiration that has not been read.
  Nanoseconds interval_ = 0;
  Bell bell_;
  Timer timer_{[this] { bell_.ring(); }};
};

// It gives the signals of whichever thread reads it.
class SignalFile : public File {
 public:
  explicit SignalFile(int its_flags);

  Result<u64> read(Caller& call, IoBuffer& buffer) override;
  u32 ready(Caller& call, u32 wanted) override;
  Bell* bell() override;
  void watch(Caller& call, u32 wanted) override;

  SignalSet mask = 0;

 private:
  Bell bell_;
};

// A pidfd. It never comes to stand for another process that is given the same id.
class ProcessFile : public File {
 public:
  ProcessFile(int its_flags, ProcessTable& processes, const Process& process);

  // Null once it has been reaped.
  Process* process() const;

  u32 ready(Caller&, u32) override { return has_ended() ? kReadable : 0; }
  Bell* bell() override;
  void watch(Caller& call, u32) override { call.wait_on(processes_.exits); }

 private:
  bool has_ended() const { return process() == nullptr || process()->is_zombie(); }

  ProcessTable& processes_;
  const Pid pid_;
  const Nanoseconds started_at_;
  Bell bell_;
};

}  // namespace faultline
