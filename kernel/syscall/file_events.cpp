// eventfd, timerfd and signalfd.
#include <sys/eventfd.h>
#include <sys/timerfd.h>

#include "kernel/fs/event_files.hpp"
#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

// Each of these calls names the two flags in its own way, with the same values.
constexpr int kDescriptorFlags = O_CLOEXEC | O_NONBLOCK;

SyscallResult sys_eventfd2(Call& call, u32 count, int flags) {
  if ((flags & ~(kDescriptorFlags | EFD_SEMAPHORE)) != 0) return fail(EINVAL);
  const auto file =
      std::make_shared<EventFile>(O_RDWR | (flags & O_NONBLOCK), count, (flags & EFD_SEMAPHORE) != 0);
  return install(call.process, file, flags);
}

SyscallResult sys_eventfd(Call& call, u32 count) { return sys_eventfd2(call, count, 0); }

SyscallResult sys_timerfd_create(Call& call, int clock, int flags) {
  const bool known = clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC || clock == CLOCK_BOOTTIME;
  if (!known || (flags & ~kDescriptorFlags) != 0) return fail(EINVAL);
  const Nanoseconds epoch = clock == CLOCK_REALTIME ? call.kernel.config.start_time * kSecond : 0;
  return install(call.process, std::make_shared<TimerFile>(O_RDWR | flags, call.scheduler, epoch), flags);
}

SyscallResult sys_timerfd_settime(Call& call, int fd, int flags, VirtAddr setting, VirtAddr old_setting) {
  if ((flags & ~(TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET)) != 0) return fail(EINVAL);
  const Nanoseconds interval = TRY(read_timespec(call.user, setting));
  const Nanoseconds value = TRY(read_timespec(call.user, setting + sizeof(timespec)));
  const auto timer = TRY(file_as<TimerFile>(call, fd, EINVAL));
  const itimerspec before = timer->setting();
  const Nanoseconds due =
      (flags & TFD_TIMER_ABSTIME) != 0 ? value - std::min(value, timer->epoch) : call.scheduler.now() + value;
  timer->set(value == 0 ? kNever : due, interval);
  return zero_or_error(call.user.write_if_wanted(old_setting, before));
}

SyscallResult sys_timerfd_gettime(Call& call, int fd, VirtAddr destination) {
  return zero_or_error(call.user.write(destination, TRY(file_as<TimerFile>(call, fd, EINVAL))->setting()));
}

SyscallResult sys_signalfd4(Call& call, int fd, VirtAddr mask, u64 mask_size, int flags) {
  if (mask_size != sizeof(SignalSet) || (flags & ~kDescriptorFlags) != 0) return fail(EINVAL);
  const auto file =
      fd == -1 ? std::make_shared<SignalFile>(O_RDWR | flags) : TRY(file_as<SignalFile>(call, fd, EINVAL));
  file->mask = TRY(call.user.read<SignalSet>(mask)) & ~kUnblockable;
  call.signals.arrivals.wake_all();
  return fd == -1 ? install(call.process, file, flags) : fd;
}

SyscallResult sys_signalfd(Call& call, int fd, VirtAddr mask, u64 mask_size) {
  return sys_signalfd4(call, fd, mask, mask_size, 0);
}

}  // namespace

void add_event_calls(SyscallTable& table) {
  table.add<sys_eventfd2>("eventfd2");
  table.add<sys_eventfd>("eventfd");
  table.add<sys_timerfd_create>("timerfd_create");
  table.add<sys_timerfd_settime>("timerfd_settime");
  table.add<sys_timerfd_gettime>("timerfd_gettime");
  table.add<sys_signalfd4>("signalfd4");
  table.add<sys_signalfd>("signalfd");
}

}  // namespace faultline
