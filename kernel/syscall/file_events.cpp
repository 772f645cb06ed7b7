// eventfd, timerfd, signalfd, inotify and userfaultfd.
#include <sys/eventfd.h>
#include <sys/timerfd.h>

#include "kernel/fs/event_files.hpp"
#include "kernel/fs/user_pager.hpp"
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

SyscallResult sys_inotify_init1(Call& call, int flags) {
  if ((flags & ~kDescriptorFlags) != 0) return fail(EINVAL);
  return install(call.process, std::make_shared<Inotify>(O_RDONLY | flags, call.fs.watches()), flags);
}

SyscallResult sys_inotify_init(Call& call) { return sys_inotify_init1(call, 0); }

SyscallResult sys_inotify_add_watch(Call& call, int fd, UserString path, u32 mask) {
  constexpr u32 kAdding = IN_MASK_ADD | IN_MASK_CREATE;
  constexpr u32 kKnown = IN_ALL_EVENTS | IN_UNMOUNT | IN_Q_OVERFLOW | IN_IGNORED | IN_ONLYDIR |
                         IN_DONT_FOLLOW | IN_EXCL_UNLINK | IN_ISDIR | IN_ONESHOT | kAdding;
  if (mask == 0 || (mask & ~kKnown) != 0) return fail(EINVAL);
  const auto instance = TRY(file_as<Inotify>(call, fd, EINVAL));
  if ((mask & kAdding) == kAdding) return fail(EINVAL);
  const NodeRef node =
      TRY(find_node(call, AT_FDCWD, path, (mask & IN_DONT_FOLLOW) != 0 ? AT_SYMLINK_NOFOLLOW : 0));
  if ((mask & IN_ONLYDIR) != 0 && !node->is_directory()) return fail(ENOTDIR);
  return instance->add_watch(*node, mask);
}

SyscallResult sys_inotify_rm_watch(Call& call, int fd, int id) {
  return zero_or_error(TRY(file_as<Inotify>(call, fd, EINVAL))->remove_watch(id));
}

SyscallResult sys_userfaultfd(Call& call, int flags) {
  constexpr int kUserModeOnly = 1;
  if ((flags & ~(kDescriptorFlags | kUserModeOnly)) != 0) return fail(EINVAL);
  return install(call.process,
                 TRY(UserPager::create(call, O_RDONLY | (flags & O_NONBLOCK), (flags & kUserModeOnly) != 0)),
                 flags);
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
  table.add<sys_userfaultfd>("userfaultfd");
  table.add<sys_inotify_init>("inotify_init");
  table.add<sys_inotify_init1>("inotify_init1");
  table.add<sys_inotify_add_watch>("inotify_add_watch");
  table.add<sys_inotify_rm_watch>("inotify_rm_watch");
}

}  // namespace faultline
