#pragma once

#include "kernel/abi/time.hpp"
#include "kernel/proc/signals.hpp"
#include "kernel/vm/user_memory.hpp"

namespace faultline {

class FileSystem;

using SyscallResult = Result<u64>;

// An argument that points at a C string. --strace shows the text.
struct UserString {
  VirtAddr address;
};

// What a signal's handler does to a sleeping call that has made no progress.
enum class OnSignal : u8 { RestartIfAsked, Fail, Restart };

// A thread in one attempt at a system call. To block, say what to wait for and return sleep(): the handler
// will be called again, with the same arguments, whenever any of that may have happened.
class Caller {
 public:
  Caller(Thread& its_thread, FileSystem& its_fs, Signals& its_signals);

  Thread& thread;
  Process& process;
  UserMemory user;
  FileSystem& fs;
  Scheduler& scheduler;
  Signals& signals;
  const PageSize page_size = user.page_size();

  void wait_on(WaitQueue& queue);
  // Waits for poll() events on one of the host's descriptors.
  void wait_on_host(int host_fd, short events);
  // Tells whether `timeout` has passed since the first attempt, and if not, waits for that too.
  bool timed_out(Nanoseconds timeout);
  Nanoseconds time_left() const;
  SyscallResult sleep(OnSignal on_signal = OnSignal::RestartIfAsked);

  // Whether this attempt follows a sleep.
  bool resumed() const { return thread.call->resumed; }
  // Kept between attempts. If a signal's handler interrupts the call, this is its result unless it is 0.
  u64& progress() { return thread.call->progress; }
  // Whether a signal's handler would interrupt sleep().
  bool interrupted() const;
  // Blocks exactly these signals until the call returns.
  void block_during_call(SignalSet blocked);

  // Fails with `code`, and puts `what` in the run's summary, once however often it happens.
  tl::unexpected<Errno> refuse(int code, std::string what);
};

// For a call whose only result is success.
template <class T>
SyscallResult zero_or_error(const Result<T>& result) {
  if (!result) return fail(result.error().code);
  return 0;
}

// Codes that only the dispatcher sees. The first three are in the order of OnSignal.
inline constexpr int kSleepRestartable = 512;
inline constexpr int kSleepInterruptible = 513;
inline constexpr int kSleepAlwaysRestarted = 514;
inline constexpr int kNoReturn = 515;  // The registers are set already, or the thread is gone.

}  // namespace faultline
