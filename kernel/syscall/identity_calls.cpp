// Who a thread is: its ids, groups, name and thread-local storage. Every guest is the host's user.
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/utsname.h>

#include "kernel/procfs/procfs.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

constexpr u64 kRobustListSize = 24;
using TaskName = std::array<char, 16>;

Result<Process*> process_or_self(Call& call, Pid pid) {
  Process* process = pid == 0 ? &call.process : call.kernel.processes.find(pid);
  if (process == nullptr) return fail(ESRCH);
  return process;
}

bool group_exists(const Subsystems& kernel, Pid group, std::optional<Pid> session) {
  return std::ranges::any_of(kernel.processes.all(), [&](const auto& entry) {
    return entry.second.group == group && entry.second.session == session.value_or(entry.second.session);
  });
}

SyscallResult sys_getpid(Call& call) { return call.process.pid; }
SyscallResult sys_gettid(Call& call) { return call.thread.tid; }
SyscallResult sys_getppid(Call& call) {
  return call.process.parent != nullptr ? call.process.parent->pid : 1;
}
SyscallResult sys_getpgrp(Call& call) { return call.process.group; }
SyscallResult sys_getpgid(Call& call, Pid pid) { return TRY(process_or_self(call, pid))->group; }
SyscallResult sys_getsid(Call& call, Pid pid) { return TRY(process_or_self(call, pid))->session; }

SyscallResult sys_setpgid(Call& call, Pid pid, Pid group) {
  if (group < 0) return fail(EINVAL);
  Process& process = *TRY(process_or_self(call, pid));
  if (&process != &call.process && process.parent != &call.process) return fail(ESRCH);
  if (group == 0) group = process.pid;
  if (process.session != call.process.session || process.session == process.pid) return fail(EPERM);
  if (group != process.pid && !group_exists(call.kernel, group, process.session)) return fail(EPERM);
  process.group = group;
  return 0;
}

SyscallResult sys_setsid(Call& call) {
  if (group_exists(call.kernel, call.process.pid, std::nullopt)) return fail(EPERM);
  return call.process.session = call.process.group = call.process.pid;
}

template <auto kHostId>
SyscallResult sys_get_id(Call& /*call*/) {
  return kHostId();
}

template <auto kHostId>
SyscallResult sys_get_ids(Call& call, VirtAddr real, VirtAddr effective, VirtAddr saved) {
  for (const VirtAddr address : {real, effective, saved}) TRY(call.user.write(address, kHostId()));
  return 0;
}

// A guest can become only who it already is.
template <auto kHostId, class... Ids>
SyscallResult sys_set_ids(Call& /*call*/, Ids... ids) {
  return ((ids == -1 || static_cast<u32>(ids) == kHostId()) && ...) ? SyscallResult(0) : fail(EPERM);
}

SyscallResult sys_getgroups(Call& call, int room, VirtAddr list) {
  std::vector<gid_t> groups(static_cast<u64>(TRY(from_host(getgroups(0, nullptr)))));
  TRY(from_host(getgroups(static_cast<int>(groups.size()), groups.data())));
  if (room == 0) return groups.size();
  if (room < std::ssize(groups)) return fail(EINVAL);
  TRY(call.user.write_bytes(list,
                            {reinterpret_cast<const u8*>(groups.data()), groups.size() * sizeof(gid_t)}));
  return groups.size();
}

SyscallResult sys_not_permitted(Call& /*call*/) { return fail(EPERM); }
// For what programs probe for and do without, which is not worth a line in the summary.
SyscallResult sys_quietly_absent(Call& /*call*/) { return fail(ENOSYS); }

SyscallResult sys_capget(Call& call, VirtAddr header, VirtAddr data) {
  if (TRY(call.user.read<u32>(header)) != _LINUX_CAPABILITY_VERSION_3) {
    TRY(call.user.write<u32>(header, _LINUX_CAPABILITY_VERSION_3));
    return data ? fail(EINVAL) : SyscallResult(0);
  }
  TRY(call.user.write_if_wanted(data, std::array<__user_cap_data_struct, 2>{}));
  return 0;
}

// A guest has no capabilities, and may ask to have none.
SyscallResult sys_capset(Call& call, VirtAddr header, VirtAddr data) {
  if (TRY(call.user.read<u32>(header)) != _LINUX_CAPABILITY_VERSION_3) return fail(EINVAL);
  using Sets = std::array<u32, 6>;
  return TRY(call.user.read<Sets>(data)) == Sets{} ? SyscallResult(0) : fail(EPERM);
}

SyscallResult sys_uname(Call& call, VirtAddr address) {
  utsname names{"Linux", "faultline", "", "#1", "", "(none)"};
  name_of(call.kernel.config.machine.isa).copy(names.machine, sizeof names.machine - 1);
  kKernelRelease.copy(names.release, sizeof names.release - 1);
  return zero_or_error(call.user.write(address, names));
}

SyscallResult sys_personality(Call& /*call*/, u32 /*persona*/) { return 0; }

SyscallResult sys_set_tid_address(Call& call, VirtAddr address) {
  call.thread.clear_on_exit = address;
  return call.thread.tid;
}

SyscallResult sys_set_robust_list(Call& call, VirtAddr head, u64 size) {
  if (size != kRobustListSize) return fail(EINVAL);
  call.thread.robust_list = head;
  return 0;
}

Result<> set_name(Call& call, VirtAddr address) {
  TaskName name{};
  for (u64 i = 0; i + 1 < name.size() && (i == 0 || name[i - 1] != '\0'); ++i) {
    name[i] = TRY(call.user.read<char>(address + i));
  }
  call.thread.name = name.data();
  if (call.thread.tid == call.process.pid) call.process.name = call.thread.name;
  return {};
}

// The request of include/faultline/phase.h. Reading the name is no reference, since Linux would not read it.
constexpr int kMarkPhase = 0x464c5048;

void mark_phase(const Subsystems& kernel, VirtAddr address) {
  constexpr u64 kLongestName = 100;
  std::string name;
  for (u8 letter = 0;
       name.size() < kLongestName && kernel.peek(address + name.size(), {&letter, 1}) && letter != 0;)
    name += static_cast<char>(letter);
  kernel.vm.replacement.restart_sample();
  kernel.vm.events.emit(event::Phase{name, kernel.vm.machine.clock.instructions});
}

SyscallResult sys_prctl(Call& call, int option, u64 value) {
  TaskName name{};
  switch (option) {
    case kMarkPhase:
      mark_phase(call.kernel, VirtAddr(value));
      return fail(EINVAL);
    case PR_SET_NAME:
      TRY(set_name(call, VirtAddr(value)));
      return 0;
    case PR_GET_NAME:
      call.thread.name.copy(name.data(), name.size() - 1);
      TRY(call.user.write(VirtAddr(value), name));
      return 0;
    case PR_SET_PDEATHSIG:
      if (value > kLastSignal) return fail(EINVAL);
      call.process.parent_death_signal = static_cast<int>(value);
      return 0;
    case PR_GET_PDEATHSIG:
      TRY(call.user.write(VirtAddr(value), call.process.parent_death_signal));
      return 0;
    case PR_SET_CHILD_SUBREAPER:
      call.process.adopts_orphans = value != 0;
      return 0;
    case PR_GET_DUMPABLE:
    case PR_GET_NO_NEW_PRIVS:
      return 1;
    case PR_SET_DUMPABLE:
    case PR_SET_NO_NEW_PRIVS:
    case PR_SET_TIMERSLACK:
    case PR_CAPBSET_READ:
      return 0;
    default:
      return fail(EINVAL);
  }
}

}  // namespace

void add_identity_calls(SyscallTable& table) {
  table.add<sys_getpid>("getpid");
  table.add<sys_gettid>("gettid");
  table.add<sys_getppid>("getppid");
  table.add<sys_getpgrp>("getpgrp");
  table.add<sys_getpgid>("getpgid");
  table.add<sys_getsid>("getsid");
  table.add<sys_setpgid>("setpgid");
  table.add<sys_setsid>("setsid");
  table.add<sys_get_id<getuid>>("getuid");
  table.add<sys_get_id<geteuid>>("geteuid");
  table.add<sys_get_id<getgid>>("getgid");
  table.add<sys_get_id<getegid>>("getegid");
  table.add<sys_get_ids<getuid>>("getresuid");
  table.add<sys_get_ids<getgid>>("getresgid");
  table.add<sys_set_ids<getuid, int>>("setuid");
  table.add<sys_set_ids<getgid, int>>("setgid");
  table.add<sys_set_ids<getuid, int, int>>("setreuid");
  table.add<sys_set_ids<getgid, int, int>>("setregid");
  table.add<sys_set_ids<getuid, int, int, int>>("setresuid");
  table.add<sys_set_ids<getgid, int, int, int>>("setresgid");
  table.add<sys_getgroups>("getgroups");
  table.add<sys_not_permitted>("setgroups");
  table.add<sys_not_permitted>("vhangup");
  table.add<sys_capset>("capset");
  table.add<sys_capget>("capget");
  table.add<sys_uname>("uname");
  table.add<sys_personality>("personality");
  table.add<sys_set_tid_address>("set_tid_address");
  table.add<sys_set_robust_list>("set_robust_list");
  table.add<sys_quietly_absent>("rseq");
  table.add<sys_prctl>("prctl");
}

}  // namespace faultline
