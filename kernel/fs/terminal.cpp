#include "kernel/fs/terminal.hpp"

#include <sys/ioctl.h>

#include <algorithm>

#include "kernel/fs/devices.hpp"
#include "kernel/fs/host_node.hpp"
#include "kernel/fs/host_stream.hpp"

namespace faultline {
namespace {

class TerminalFile : public HostStream {
 public:
  TerminalFile(int host_fd, int its_flags)
      : HostStream(terminal_node(), its_flags,
                   std::make_shared<HostChannel>(host_fd, HostChannel::Pace::Interactive)) {}

  // A job in the background is stopped when it tries to read.
  Result<u64> read(Caller& call, IoBuffer& buffer) override {
    if (!in_background(call)) return HostStream::read(call, buffer);
    if (Signals::ignores(call.process, SIGTTIN) || (call.thread.blocked & signal_bit(SIGTTIN)) != 0) {
      return fail(EIO);
    }
    call.signals.send_to_group(call.process.group, signal_info(SIGTTIN, SI_KERNEL));
    return fail(EAGAIN);
  }

  void watch(Caller& call, u32 wanted) override {
    call.wait_on(call.fs.terminal().foreground_changed);
    HostStream::watch(call, wanted);
  }

  SyscallResult ioctl(Caller& call, u32 request, VirtAddr argument) override {
    return call.fs.terminal().ioctl(call, channel_->fd(), request, argument);
  }

 private:
  static bool in_background(Caller& call) {
    const Pid foreground = call.fs.terminal().foreground();
    return foreground != 0 && foreground != call.process.group;
  }
};

template <class Setting>
Result<Setting> terminal_setting(int host_fd, u32 getter) {
  Setting value{};
  TRY(from_host(::ioctl(host_fd, getter, &value)));
  return value;
}

template <class T>
SyscallResult give_to_user(Caller& call, VirtAddr destination, const T& value) {
  return zero_or_error(call.user.write(destination, value));
}

}  // namespace

FileRef Terminal::inherit(int host_fd, int flags) {
  if (inherited_fd_ < 0 && (flags & O_ACCMODE) == O_RDWR) inherited_fd_ = host_fd;
  return std::make_shared<TerminalFile>(host_fd, flags);
}

Result<FileRef> Terminal::open(int flags) {
  if (inherited_fd_ < 0 && !opened_) opened_ = TRY(open_on_host(AT_FDCWD, "/dev/tty", O_RDWR));
  return std::make_shared<TerminalFile>(opened_ ? opened_.get() : inherited_fd_, flags);
}

// Only the requests named here reach the host. Others, such as TIOCSTI, could type into the user's shell.
SyscallResult Terminal::ioctl(Caller& call, int host_fd, u32 request, VirtAddr argument) {
  switch (request) {
    case TCGETS:
      return give_to_user(call, argument, TRY(terminal_setting<Modes>(host_fd, TCGETS)));
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
      return set(call, host_fd, TCGETS, request, argument, modes_);
    case TIOCGWINSZ:
      return give_to_user(call, argument, TRY(terminal_setting<WindowSize>(host_fd, TIOCGWINSZ)));
    case TIOCSWINSZ:
      return set(call, host_fd, TIOCGWINSZ, request, argument, size_);
    case TIOCGPGRP:
      return give_to_user(call, argument, foreground() != 0 ? foreground() : call.process.group);
    case TIOCSPGRP:
      return set_foreground(call, argument);
    case TIOCGSID:
      return give_to_user(call, argument, call.process.session);
    case TCSBRK:
    case TCXONC:
    case TCFLSH:
    case TIOCSCTTY:
    case TIOCNOTTY:
      return 0;
    case TIOCSTI:
      return call.refuse(EPERM, "typing into the terminal (no flag allows it)");
    default:
      return fail(ENOTTY);
  }
}

template <class Setting>
SyscallResult Terminal::set(Caller& call, int host_fd, u32 getter, u32 setter, VirtAddr argument,
                            std::optional<Saved<Setting>>& saved) {
  const Setting value = TRY(call.user.read<Setting>(argument));
  if (fs_.config.host.rehearsal) return 0;
  const Setting before = TRY(terminal_setting<Setting>(host_fd, getter));
  if (!saved && value != before) saved = {host_fd, before};
  return from_host(::ioctl(host_fd, setter, &value));
}

SyscallResult Terminal::set_foreground(Caller& call, VirtAddr argument) {
  const i32 group = TRY(call.user.read<i32>(argument));
  if (group < 0) return fail(EINVAL);
  foreground_ = group;
  foreground_changed.wake_all();
  return 0;
}

Pid Terminal::foreground() const {
  const auto& all = fs_.processes.all();
  const auto is_member = [&](const auto& entry) { return entry.second.group == foreground_; };
  return std::any_of(all.begin(), all.end(), is_member) ? foreground_.load() : 0;
}

void Terminal::restore() {
  if (modes_) ::ioctl(modes_->host_fd, TCSETS, &modes_->value);
  if (size_) ::ioctl(size_->host_fd, TIOCSWINSZ, &size_->value);
  modes_.reset();
  size_.reset();
}

}  // namespace faultline
