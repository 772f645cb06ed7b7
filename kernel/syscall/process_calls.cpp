// The life of processes: clone, exec, exit and wait.
#include <fcntl.h>
#include <fmt/core.h>
#include <linux/sched.h>
#include <sys/wait.h>

#include <climits>

#include "kernel/exec/exec.hpp"
#include "kernel/fs/event_files.hpp"
#include "kernel/proc/clone.hpp"
#include "kernel/syscall/file_calls.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

constexpr u64 kPagesInLongestArgument = 32;
constexpr u64 kCloneNewTime = 0x80;
constexpr u64 kNamespaces = CLONE_NEWNS | CLONE_NEWCGROUP | CLONE_NEWUTS | CLONE_NEWIPC | CLONE_NEWUSER |
                            CLONE_NEWPID | CLONE_NEWNET | CLONE_INTO_CGROUP | kCloneNewTime;

Result<> check_clone_flags(Call& call, u64 flags) {
  const auto has = [&](u64 any) { return (flags & any) != 0; };
  const bool contradictory =
      (has(CLONE_FS) && has(CLONE_NEWNS | CLONE_NEWUSER)) || (has(CLONE_SYSVSEM) && has(CLONE_NEWIPC)) ||
      (has(CLONE_THREAD) && (!has(CLONE_SIGHAND) || has(CLONE_NEWUSER | CLONE_NEWPID | CLONE_PIDFD))) ||
      (has(CLONE_SIGHAND) && (!has(CLONE_VM) || has(CLONE_CLEAR_SIGHAND))) ||
      (has(CLONE_PIDFD) && has(CLONE_DETACHED));
  if (contradictory) return fail(EINVAL);
  if (has(kNamespaces)) return call.refuse(EPERM, "a namespace, which this kernel does not have");
  return {};
}

// Gives the child's id. Its pidfd, if one is wanted, is written to `pidfd_address`.
Result<Pid> make_child(Call& call, CloneRequest request, VirtAddr pidfd_address) {
  ProcessTable& processes = call.kernel.processes;
  const bool wants_pidfd = (request.flags & CLONE_PIDFD) != 0;
  TRY(check_clone_flags(call, request.flags));
  if (request.exit_signal > kLastSignal) request.exit_signal = 0;
  if (wants_pidfd)
    TRY(call.user.write(pidfd_address,
                        TRY(call.process.files.descriptors->first_free(0, descriptor_limit(call.process)))));
  if ((request.flags & CLONE_THREAD) == 0) request.files = call.fs.inherit(call.process.files, request.flags);
  const Pid child =
      TRY(clone_thread(processes, call.scheduler, call.kernel.architecture, call.thread, request));
  if (wants_pidfd)
    TRY(install(call.process, std::make_shared<ProcessFile>(O_RDWR, processes, *processes.find(child)),
                O_CLOEXEC));
  note_attachments(call);
  return child;
}

// After vfork() the parent sleeps until the child stops using its memory, and only SIGKILL ends that early.
SyscallResult start_child(Call& call, const CloneRequest& request, VirtAddr parent_tid, VirtAddr pidfd = {}) {
  if (!call.resumed()) {
    const Pid child = TRY(make_child(call, request, pidfd));
    if ((request.flags & CLONE_PARENT_SETTID) != 0) (void)call.user.write(parent_tid, child);
    call.progress() = static_cast<u64>(child);
  }
  const Process* child = call.kernel.processes.find(static_cast<Pid>(call.progress()));
  if (child == nullptr || !child->in_vfork) return call.progress();
  call.block_during_call(~SignalSet{0});
  call.wait_on(call.process.child_changed);
  return call.sleep();
}

SyscallResult sys_fork(Call& call) { return start_child(call, {}, {}); }
SyscallResult sys_vfork(Call& call) { return start_child(call, {CLONE_VM | CLONE_VFORK}, {}); }

SyscallResult sys_clone3(Call& call, VirtAddr address, u64 size) {
  if (call.resumed()) return start_child(call, {}, {});
  if (size < CLONE_ARGS_SIZE_VER0) return fail(EINVAL);
  if (size > call.page_size.bytes()) return fail(E2BIG);
  std::vector<u8> bytes(std::max(size, sizeof(clone_args)));
  TRY(call.user.read_bytes(address, std::span(bytes).first(size)));
  if (std::ranges::any_of(std::span(bytes).subspan(sizeof(clone_args)), std::identity())) return fail(E2BIG);
  clone_args args{};
  std::memcpy(&args, bytes.data(), sizeof args);

  constexpr u64 kKnown = (0xffff'ff80 | CLONE_CLEAR_SIGHAND | CLONE_INTO_CGROUP) & ~u64{CLONE_DETACHED};
  const bool one_address =
      (~args.flags & (CLONE_PIDFD | CLONE_PARENT_SETTID)) == 0 && args.pidfd == args.parent_tid;
  const bool has_own_signal = args.exit_signal != 0 && (args.flags & (CLONE_THREAD | CLONE_PARENT)) != 0;
  if ((args.flags & ~kKnown) != 0 || args.exit_signal > kLastSignal || has_own_signal || one_address ||
      (args.stack == 0) != (args.stack_size == 0) || (args.set_tid == 0) != (args.set_tid_size == 0)) {
    return fail(EINVAL);
  }
  if (args.set_tid != 0) return fail(EPERM);
  return start_child(call,
                     {args.flags, static_cast<int>(args.exit_signal), VirtAddr(args.stack + args.stack_size),
                      VirtAddr(args.child_tid), args.tls},
                     VirtAddr(args.parent_tid), VirtAddr(args.pidfd));
}

// Reads argv or envp, and takes its size out of `room`.
Result<std::vector<std::string>> read_strings(const UserMemory& user, VirtAddr list, u64& room) {
  std::vector<std::string> strings;
  for (; list; list += sizeof(VirtAddr)) {
    const VirtAddr address = TRY(user.read<VirtAddr>(list));
    if (!address) break;
    Result<std::string> text = user.read_string(address, kPagesInLongestArgument * user.page_size().bytes());
    if (!text) return fail(text.error().code == EFAULT ? EFAULT : E2BIG);
    const u64 size = text->size() + 1 + sizeof(VirtAddr);
    if (size > room) return fail(E2BIG);
    room -= size;
    strings.push_back(std::move(*text));
  }
  return strings;
}

SyscallResult sys_execveat(Call& call, int directory, UserString path, VirtAddr arguments,
                           VirtAddr environment, int flags) {
  // A quarter of the stack, within bounds.
  u64 room = std::clamp<u64>(call.process.limits[RLIMIT_STACK].rlim_cur / 4, 128 << 10, 6 << 20);
  if ((flags & ~(AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW)) != 0) return fail(EINVAL);
  ExecRequest request{directory, TRY(call.user.read_string(path.address, PATH_MAX)), flags};
  request.arguments = TRY(read_strings(call.user, arguments, room));
  request.environment = TRY(read_strings(call.user, environment, room));
  const ExecResult<void> result = call.kernel.loader.exec(call.thread, std::move(request));
  note_attachments(call);
  if (result) return 0;
  // Its errno would leave the user guessing.
  if (result.error().is_foreign) {
    call.kernel.vm.events.emit(
        event::Notice{fmt::format("process {} ({}) cannot start a program: {}", call.process.pid,
                                  call.process.name, result.error().reason)});
  }
  return fail(result.error().code);
}

SyscallResult sys_execve(Call& call, UserString path, VirtAddr arguments, VirtAddr environment) {
  return sys_execveat(call, AT_FDCWD, path, arguments, environment, 0);
}

SyscallResult sys_exit(Call& call, int status) {
  call.kernel.processes.exit_thread(call.thread, W_EXITCODE(status & 0xff, 0));
  return fail(kNoReturn);
}

SyscallResult sys_exit_group(Call& call, int status) {
  call.kernel.processes.exit(call.process, W_EXITCODE(status & 0xff, 0));
  return fail(kNoReturn);
}

bool has_news(const Process& child, int options) {
  if (!child.wait_status) return false;
  return (options & (child.is_zombie()                ? WEXITED
                     : WIFSTOPPED(*child.wait_status) ? WSTOPPED
                                                      : WCONTINUED)) != 0;
}

bool is_selected(const Process& child, idtype_t by, Pid group, int options) {
  if (by == P_PGID && child.group != group) return false;
  return (options & __WALL) != 0 || (child.exit_signal != SIGCHLD) == ((options & __WCLONE) != 0);
}

// The first selected child with a change to report, or null if none has. Fails with ECHILD if none is
// selected.
Result<Process*> changed_child(Process& parent, idtype_t by, Pid id, int options) {
  const auto first_in = [&](const std::map<Pid, Process*>& children, const auto& is_wanted) -> Process* {
    const auto [first, end] =
        by == P_PID ? children.equal_range(id) : std::pair(children.begin(), children.end());
    for (auto next = first; next != end; ++next) {
      Process& child = *next->second;
      if (is_selected(child, by, id == 0 ? parent.group : id, options) && is_wanted(child)) return &child;
    }
    return nullptr;
  };
  if (Process* child =
          first_in(parent.changed_children, [&](const Process& it) { return has_news(it, options); }))
    return child;
  if (first_in(parent.children, [](const Process& it) { return !it.is_zombie(); })) return nullptr;
  return fail(ECHILD);
}

Result<> collect(Call& call, Process& child, int options, VirtAddr usage_address) {
  Usage usage = child.usage;
  usage += child.children_usage;
  if ((options & WNOWAIT) == 0) call.kernel.processes.acknowledge_change(child);
  return call.user.write_if_wanted(usage_address, to_rusage(usage, call.page_size));
}

SyscallResult await_child(Call& call, int options) {
  if ((options & WNOHANG) != 0) return 0;
  call.wait_on(call.process.child_changed);
  return call.sleep();
}

constexpr int kByPidfd = 3;
constexpr int kWaitOptions =
    static_cast<int>(WNOHANG | WUNTRACED | WCONTINUED | __WNOTHREAD | __WCLONE | __WALL);

SyscallResult sys_wait4(Call& call, Pid which, VirtAddr status_address, int options, VirtAddr usage) {
  if ((options & ~kWaitOptions) != 0) return fail(EINVAL);
  if (which == INT_MIN) return fail(ESRCH);
  if (Thread* traced = call.kernel.processes.find_thread(which);
      traced != nullptr && traced->tracer == call.process.pid && !std::exchange(traced->tracer_told, true)) {
    TRY(call.user.write_if_wanted(status_address, W_STOPCODE(SIGSTOP)));
    return which;
  }
  const idtype_t by = which == -1 ? P_ALL : which > 0 ? P_PID : P_PGID;
  Process* child = TRY(changed_child(call.process, by, std::abs(which), options | WEXITED));
  if (child == nullptr) return await_child(call, options);
  const Pid pid = child->pid;
  const int status = *child->wait_status;
  TRY(collect(call, *child, options, usage));
  TRY(call.user.write_if_wanted(status_address, status));
  return pid;
}

SyscallResult sys_waitid(Call& call, int by, Pid id, VirtAddr info_address, int options, VirtAddr usage) {
  if (by < P_ALL || by > kByPidfd ||
      id < (by == P_PID   ? 1
            : by == P_ALL ? INT_MIN
                          : 0) ||
      (options & ~(kWaitOptions | WEXITED | WNOWAIT)) != 0 ||
      (options & (WEXITED | WSTOPPED | WCONTINUED)) == 0) {
    return fail(EINVAL);
  }
  bool may_block = true;
  if (by == kByPidfd) {
    const auto file = TRY(file_as<ProcessFile>(call, id, EBADF));
    if (file->process() == nullptr) return fail(ECHILD);
    std::tie(by, id, may_block) = std::tuple(P_PID, file->process()->pid, file->blocks());
  }
  Process* child = TRY(changed_child(call.process, static_cast<idtype_t>(by), id, options));
  if (child == nullptr && !may_block && (options & WNOHANG) == 0) return fail(EAGAIN);
  const siginfo_t info =
      child == nullptr ? siginfo_t{} : child_info(*child, SIGCHLD, change_code(*child->wait_status));
  if (child == nullptr) TRY(await_child(call, options));
  if (child != nullptr) TRY(collect(call, *child, options, usage));
  TRY(call.user.write_if_wanted(info_address, info));
  return 0;
}

}  // namespace

SyscallResult clone_with(Call& call, u64 flags, VirtAddr stack, VirtAddr parent_tid, VirtAddr child_tid,
                         u64 tls) {
  if ((~flags & (CLONE_PIDFD | CLONE_PARENT_SETTID)) == 0) return fail(EINVAL);
  return start_child(call, {flags & 0xffffff00, static_cast<int>(flags & CSIGNAL), stack, child_tid, tls},
                     parent_tid, parent_tid);
}

void add_process_calls(SyscallTable& table) {
  table.add<sys_fork>("fork");
  table.add<sys_vfork>("vfork");
  table.add<sys_clone3>("clone3");
  table.add<sys_execve>("execve");
  table.add<sys_execveat>("execveat");
  table.add<sys_exit>("exit");
  table.add<sys_exit_group>("exit_group");
  table.add<sys_wait4>("wait4");
  table.add<sys_waitid>("waitid");
}

}  // namespace faultline
