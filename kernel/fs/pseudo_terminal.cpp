#include "kernel/fs/pseudo_terminal.hpp"

#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <termios.h>

#include "kernel/fs/descriptor_table.hpp"
#include "kernel/fs/line_discipline.hpp"

namespace faultline {

// What the two ends share.
struct PseudoTerminal {
  PseudoTerminal(u32 its_number, Signals& its_signals) : number(its_number), signals(its_signals) {}

  void signal_foreground(int signal) const {
    if (foreground != 0) signals.send_to_group(foreground, signal_info(signal, SI_KERNEL));
  }

  void leave_session() {
    signal_foreground(SIGHUP);
    signal_foreground(SIGCONT);
    session = foreground = 0;
  }

  const u32 number;
  Signals& signals;
  LineDiscipline line;
  std::array<u16, 4> window{};
  Nanoseconds last_key_at = 0;
  Pid session = 0;
  Pid foreground = 0;
  bool locked = true;
  bool hung_up = false;       // The master has been closed.
  std::optional<u32> slaves;  // How many are open, once one has been.
  Bell bell;
};

namespace {

using Pty = std::shared_ptr<PseudoTerminal>;
constexpr u32 kMostTerminals = 1024;

// Nobody could continue such a group if it were stopped.
bool is_orphaned(ProcessTable& processes, Pid group) {
  return std::ranges::none_of(processes.all(), [&](const auto& entry) {
    const Process& member = entry.second;
    return member.group == group && !member.is_zombie() && member.parent != nullptr &&
           member.parent->group != group && member.parent->session == member.session;
  });
}

// The requests that either end takes.
class PtyEnd : public File {
 public:
  PtyEnd(NodeRef its_node, int its_flags, Pty pty)
      : File(std::move(its_node), its_flags), pty_(std::move(pty)) {}

  Bell* bell() override { return &pty_->bell; }

  SyscallResult ioctl(Caller& call, u32 request, VirtAddr argument) override {
    PseudoTerminal& pty = *pty_;
    switch (request) {
      case TCGETS:
        return zero_or_error(call.user.write(argument, pty.line.modes()));
      case TCSETS:
      case TCSETSW:
      case TCSETSF:
        pty.line.set_modes(TRY(call.user.read<TerminalModes>(argument)));
        if (request == TCSETSF) pty.line.discard_input();
        break;
      case TIOCGWINSZ:
        return zero_or_error(call.user.write(argument, pty.window));
      case TIOCSWINSZ: {
        const auto window = TRY(call.user.read<decltype(pty.window)>(argument));
        if (std::exchange(pty.window, window) != window) pty.signal_foreground(SIGWINCH);
        return 0;
      }
      case TIOCGPGRP:
        return zero_or_error(call.user.write(argument, pty.foreground));
      case TIOCGSID:
        return pty.session == 0 ? fail(ENOTTY) : zero_or_error(call.user.write(argument, pty.session));
      case TIOCSPGRP:
        TRY(set_foreground(call, TRY(call.user.read<Pid>(argument))));
        break;
      case TIOCSCTTY:
        return zero_or_error(take_control(call));
      case TIOCNOTTY:
        if (pty.session != call.process.session) return fail(ENOTTY);
        if (pty.session == call.process.pid) pty.leave_session();
        break;
      case TCFLSH:
        if (argument.value > TCIOFLUSH) return fail(EINVAL);
        if (argument.value != TCOFLUSH) discard_unread();
        break;
      case TCXONC:
        if (argument.value > TCION) return fail(EINVAL);
        if (argument.value <= TCOON) pty.line.stopped = argument.value == TCOOFF;
        break;
      case TIOCOUTQ:
        return zero_or_error(call.user.write(argument, 0));
      case TCSBRK:
        return 0;
      default:
        return fail(ENOTTY);
    }
    pty.bell.ring();
    return 0;
  }

  Result<> take_control(Caller& call) {
    const Process& process = call.process;
    if (process.session != process.pid) return fail(EPERM);
    if (pty_->session == process.session) return {};
    if (pty_->session != 0 || call.fs.pseudo_terminals().of_session(process.session)) return fail(EPERM);
    pty_->session = process.session;
    pty_->foreground = process.group;
    return {};
  }

 protected:
  virtual void discard_unread() = 0;

  const Pty pty_;

 private:
  Result<> set_foreground(Caller& call, Pid group) {
    if (group < 0) return fail(EINVAL);
    if (pty_->session != call.process.session) return fail(ENOTTY);
    const auto& all = call.fs.processes.all();
    const auto member = std::ranges::find(all, group, [](const auto& entry) { return entry.second.group; });
    if (member == all.end()) return fail(ESRCH);
    if (member->second.session != pty_->session) return fail(EPERM);
    pty_->foreground = group;
    return {};
  }
};

// The programs' end.
class PtySlave : public PtyEnd {
 public:
  PtySlave(NodeRef its_node, int its_flags, Pty pty)
      : PtyEnd(std::move(its_node), its_flags, std::move(pty)) {
    pty_->slaves = pty_->slaves.value_or(0) + 1;
  }

  ~PtySlave() override {
    if (--*pty_->slaves == 0) pty_->bell.ring();
  }

  Result<u64> read(Caller& call, IoBuffer& buffer) override {
    if (pty_->hung_up) return 0;
    TRY(await_foreground(call, SIGTTIN));
    if (!may_read(call, buffer.left())) return fail(EAGAIN);
    pty_->bell.ring();
    return pty_->line.read(buffer);
  }

  Result<u64> write(Caller& call, IoBuffer& buffer) override {
    LineDiscipline& line = pty_->line;
    if (pty_->hung_up) return fail(EIO);
    if ((line.modes().local & TOSTOP) != 0) TRY(await_foreground(call, SIGTTOU));
    if (!line.has_room_to_print()) return fail(EAGAIN);
    std::array<u8, 2048> bytes;
    const u64 count = TRY(buffer.take(bytes));
    for (const u8 byte : std::span(bytes).first(count)) line.print(byte);
    pty_->bell.ring();
    return count;
  }

  Result<u64> unread() override { return pty_->line.unread(); }

  u32 ready(Caller&, u32) override {
    const LineDiscipline& line = pty_->line;
    if (pty_->hung_up) return kReadable | kWritable | POLLERR | POLLHUP;
    const bool counts = !line.edits_lines() && line.modes().keys[VTIME] == 0;
    const bool has_enough = line.has_input() && (!counts || line.unread() >= line.modes().keys[VMIN]);
    return (has_enough ? kReadable : 0) | (line.has_room_to_print() ? kWritable : 0);
  }

  SyscallResult ioctl(Caller& call, u32 request, VirtAddr argument) override {
    if (pty_->hung_up) return fail(request == TIOCSPGRP ? ENOTTY : EIO);
    if ((request == TIOCGPGRP || request == TIOCGSID) && pty_->session != call.process.session)
      return fail(ENOTTY);
    if (request == TIOCSPGRP || request == TCFLSH || (request >= TCSETS && request <= TCSETSF))
      TRY(await_foreground(call, SIGTTOU));
    return PtyEnd::ioctl(call, request, argument);
  }

 private:
  void discard_unread() override { pty_->line.discard_input(); }

  // A job in the background is stopped by `signal`, and makes the call again when it is continued.
  SyscallResult await_foreground(Caller& call, int signal) const {
    const Process& process = call.process;
    if (pty_->session != process.session || pty_->foreground == process.group) return 0;
    if (Signals::ignores(process, signal) || (call.thread.blocked & signal_bit(signal)) != 0)
      return signal == SIGTTIN ? fail(EIO) : SyscallResult(0);
    if (is_orphaned(call.fs.processes, process.group)) return fail(EIO);
    call.signals.send_to_group(process.group, signal_info(signal, SI_KERNEL));
    call.wait_on(pty_->bell.sleepers);
    return call.sleep();
  }

  // Without line editing, a read waits for VMIN bytes, or until no key has come for VTIME tenths of a second.
  bool may_read(Caller& call, u64 wanted) const {
    const LineDiscipline& line = pty_->line;
    if (line.edits_lines()) return line.has_input();
    const u64 least = line.modes().keys[VMIN];
    const Nanoseconds pause = line.modes().keys[VTIME] * (kSecond / 10);
    if (!line.has_input()) return least == 0 && (pause == 0 || (blocks() && call.timed_out(pause)));
    if (line.unread() >= std::min(least, wanted) || !blocks()) return true;
    if (pause == 0) return false;
    call.thread.call->deadline = pty_->last_key_at + pause;
    return call.time_left() == 0;
  }
};

Result<FileRef> open_slave(Caller& call, const Pty& pty, NodeRef node, int flags) {
  if (!pty || pty->locked || pty->hung_up) return fail(EIO);
  const auto slave = std::make_shared<PtySlave>(std::move(node), flags, pty);
  if ((flags & O_NOCTTY) == 0 && slave->readable()) (void)slave->take_control(call);
  return slave;
}

NodeRef slave_node(const Pty& pty) {
  const auto node = std::make_shared<VirtualNode>(S_IFCHR | 0620, "/dev/pts/" + std::to_string(pty->number));
  node->device = makedev(136, pty->number);
  node->opener = [weak = std::weak_ptr(pty)](Caller& call, NodeRef self, int flags) {
    return open_slave(call, weak.lock(), std::move(self), flags);
  };
  return node;
}

// The end that plays the keyboard and the screen.
class PtyMaster : public PtyEnd {
 public:
  PtyMaster(NodeRef its_node, int its_flags, Pty pty, ProcessTable& processes)
      : PtyEnd(std::move(its_node), its_flags, std::move(pty)), processes_(processes) {}

  ~PtyMaster() override {
    pty_->hung_up = true;
    pty_->bell.ring();
    Process* const leader = processes_.find(pty_->session);
    if (leader == nullptr) return;
    for (const int signal : {SIGHUP, SIGCONT})
      (void)pty_->signals.send(*leader, signal_info(signal, SI_KERNEL));
  }

  Result<u64> read(Caller&, IoBuffer& buffer) override {
    std::string& screen = pty_->line.screen;
    if (screen.empty()) return fail(pty_->slaves == 0U ? EIO : EAGAIN);
    const u64 count = TRY(buffer.put(bytes_of(screen)));
    screen.erase(0, count);
    pty_->bell.ring();
    return count;
  }

  Result<u64> write(Caller& call, IoBuffer& buffer) override {
    if (!pty_->line.has_room_to_type()) return fail(EAGAIN);
    std::array<u8, 256> keys;
    const u64 count = TRY(buffer.take(keys));
    for (const u8 key : std::span(keys).first(count)) {
      if (const int signal = pty_->line.type(key)) pty_->signal_foreground(signal);
    }
    pty_->last_key_at = call.scheduler.now();
    pty_->bell.ring();
    return count;
  }

  Result<u64> unread() override { return pty_->line.screen.size(); }

  u32 ready(Caller&, u32) override {
    return (pty_->line.screen.empty() ? 0 : kReadable) | (pty_->line.has_room_to_type() ? kWritable : 0) |
           (pty_->slaves == 0U ? POLLHUP : 0);
  }

  SyscallResult ioctl(Caller& call, u32 request, VirtAddr argument) override {
    const auto how = static_cast<int>(argument.value);
    switch (request) {
      case TIOCGPTN:
        return zero_or_error(call.user.write(argument, pty_->number));
      case TIOCSPTLCK:
        pty_->locked = TRY(call.user.read<int>(argument)) != 0;
        return 0;
      case TIOCGPTPEER:
        return install(
            call.process,
            TRY(open_slave(call, pty_, slave_node(pty_), how & (O_ACCMODE | O_NOCTTY | O_NONBLOCK))), how);
      case TIOCPKT:
        return call.refuse(ENOTTY, "a pseudo-terminal's packet mode, which is not implemented");
      default:
        return PtyEnd::ioctl(call, request, argument);
    }
  }

 private:
  void discard_unread() override { pty_->line.screen.clear(); }

  ProcessTable& processes_;
};

}  // namespace

Result<FileRef> PseudoTerminals::open_master(Caller& call, const NodeRef& node, int flags) {
  u32 number = 0;
  while (!by_number_[number].expired()) ++number;
  if (number == kMostTerminals) return fail(ENOSPC);
  const auto pty = std::make_shared<PseudoTerminal>(number, call.signals);
  by_number_[number] = pty;
  return std::make_shared<PtyMaster>(node, flags, pty, call.fs.processes);
}

Children PseudoTerminals::slaves() const {
  Children children;
  for (const auto& [number, weak] : by_number_) {
    if (const Pty pty = weak.lock(); pty && !pty->hung_up)
      children.emplace_back(std::to_string(number), slave_node(pty));
  }
  return children;
}

Result<FileRef> PseudoTerminals::open_controlling(Caller& call, int flags) const {
  const Pty pty = of_session(call.process.session);
  if (!pty) return nullptr;
  return pty->hung_up ? fail(ENXIO) : open_slave(call, pty, slave_node(pty), flags);
}

void PseudoTerminals::process_ended(const Process& process) const {
  if (const Pty pty = of_session(process.pid)) pty->leave_session();
}

Pty PseudoTerminals::of_session(Pid session) const {
  for (const auto& [number, weak] : by_number_) {
    if (Pty pty = weak.lock(); pty && pty->session == session) return pty;
  }
  return nullptr;
}

}  // namespace faultline
