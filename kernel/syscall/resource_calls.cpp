// What a process has used and may use, of this machine and not the host's.
#include <sched.h>
#include <sys/random.h>
#include <sys/sysinfo.h>
#include <sys/times.h>

#include "kernel/procfs/procfs.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

constexpr u64 kMostRandomBytes = 32 << 20;

Result<Process*> process_of_thread(Call& call, Pid tid) {
  Thread* thread = tid == 0 ? &call.thread : call.kernel.processes.find_thread(tid);
  if (thread == nullptr) return fail(tid < 0 ? EINVAL : ESRCH);
  return &thread->process;
}

Usage usage_so_far(Call& call) {
  call.scheduler.account();
  Usage usage = call.process.usage;
  usage.peak_resident = std::max(usage.peak_resident, call.process.space->peak_resident);
  return usage;
}

SyscallResult sys_prlimit64(Call& call, Pid pid, u32 resource, VirtAddr wanted, VirtAddr old) {
  if (resource >= RLIM_NLIMITS) return fail(EINVAL);
  Process& process = *TRY(process_of_thread(call, pid));
  const rlimit before = process.limits[resource];
  if (wanted) {
    const rlimit limit = TRY(call.user.read<rlimit>(wanted));
    if (limit.rlim_cur > limit.rlim_max) return fail(EINVAL);
    if (limit.rlim_max > before.rlim_max) return fail(EPERM);
    process.limits[resource] = limit;
    if (resource == RLIMIT_STACK) process.space->stack_limit = call.page_size.pages_for(limit.rlim_cur);
  }
  TRY(call.user.write_if_wanted(old, before));
  return 0;
}

SyscallResult sys_getrlimit(Call& call, u32 resource, VirtAddr limit) {
  return limit ? sys_prlimit64(call, 0, resource, {}, limit) : fail(EFAULT);
}

SyscallResult sys_setrlimit(Call& call, u32 resource, VirtAddr limit) {
  return limit ? sys_prlimit64(call, 0, resource, limit, {}) : fail(EFAULT);
}

SyscallResult sys_getrusage(Call& call, int who, VirtAddr address) {
  if (who != RUSAGE_SELF && who != RUSAGE_THREAD && who != RUSAGE_CHILDREN) return fail(EINVAL);
  TRY(call.user.write(
      address,
      to_rusage(who == RUSAGE_CHILDREN ? call.process.children_usage : usage_so_far(call), call.page_size)));
  return 0;
}

SyscallResult sys_times(Call& call, VirtAddr address) {
  const auto ticks = [](Nanoseconds time) { return static_cast<clock_t>(clock_ticks(time)); };
  const Usage own = usage_so_far(call);
  const Usage& children = call.process.children_usage;
  TRY(call.user.write_if_wanted(address, tms{ticks(own.user_time), ticks(own.system_time),
                                             ticks(children.user_time), ticks(children.system_time)}));
  return clock_ticks(call.scheduler.now());
}

SyscallResult sys_sysinfo(Call& call, VirtAddr address) {
  const Vm& vm = call.kernel.vm;
  struct sysinfo info {};
  info.uptime = static_cast<long>(call.scheduler.now() / kSecond);
  info.totalram = vm.frames.total() * call.page_size.bytes();
  info.freeram = free_memory(vm).frames * call.page_size.bytes();
  info.totalswap = vm.swap.capacity() * call.page_size.bytes();
  info.freeswap = free_memory(vm).swap_slots * call.page_size.bytes();
  info.procs = static_cast<u16>(call.kernel.processes.thread_count());
  info.mem_unit = 1;
  TRY(call.user.write(address, info));
  return 0;
}

SyscallResult sys_getrandom(Call& call, VirtAddr buffer, u64 length, u32 flags) {
  if ((flags & ~(GRND_NONBLOCK | GRND_RANDOM | GRND_INSECURE)) != 0) return fail(EINVAL);
  std::vector<u8> bytes(std::min(length, kMostRandomBytes));
  call.kernel.random.fill(bytes);
  const u64 written = call.user.write_some(buffer, bytes);
  return written == 0 && length > 0 ? fail(EFAULT) : SyscallResult(written);
}

SyscallResult sys_getpriority(Call& call, int which, Pid who) {
  if (which < PRIO_PROCESS || which > PRIO_USER) return fail(EINVAL);
  return 20 - TRY(process_of_thread(call, which == PRIO_PROCESS ? who : 0))->nice;
}

SyscallResult sys_setpriority(Call& call, int which, Pid who, int nice) {
  if (which < PRIO_PROCESS || which > PRIO_USER) return fail(EINVAL);
  TRY(process_of_thread(call, which == PRIO_PROCESS ? who : 0))->nice = std::clamp(nice, -20, 19);
  return 0;
}

SyscallResult sys_sched_yield(Call& call) {
  call.scheduler.yield();
  return 0;
}

SyscallResult sys_sched_getaffinity(Call& call, Pid tid, u32 size, VirtAddr mask) {
  if (size == 0 || size % sizeof(u64) != 0) return fail(EINVAL);
  if (!process_of_thread(call, tid)) return fail(ESRCH);  // EINVAL would ask for a larger mask.
  TRY(call.user.write<u64>(mask, 1));
  return sizeof(u64);
}

SyscallResult sys_sched_setaffinity(Call& call, Pid tid, u32 size, VirtAddr mask) {
  TRY(process_of_thread(call, tid));
  return size > 0 && (TRY(call.user.read<u8>(mask)) & 1) != 0 ? SyscallResult(0) : fail(EINVAL);
}

SyscallResult sys_getcpu(Call& call, VirtAddr cpu, VirtAddr node) {
  TRY(call.user.write_if_wanted<u32>(cpu, 0));
  TRY(call.user.write_if_wanted<u32>(node, 0));
  return 0;
}

SyscallResult sys_sched_getscheduler(Call& call, Pid tid) {
  TRY(process_of_thread(call, tid));
  return SCHED_OTHER;
}

SyscallResult sys_sched_setscheduler(Call& call, Pid tid, int policy) {
  TRY(process_of_thread(call, tid));
  return policy == SCHED_OTHER || policy == SCHED_BATCH || policy == SCHED_IDLE ? SyscallResult(0)
                                                                                : fail(EPERM);
}

SyscallResult sys_sched_getparam(Call& call, Pid tid, VirtAddr parameters) {
  TRY(process_of_thread(call, tid));
  TRY(call.user.write(parameters, sched_param{}));
  return 0;
}

SyscallResult sys_sched_setparam(Call& call, Pid tid, VirtAddr parameters) {
  TRY(process_of_thread(call, tid));
  return TRY(call.user.read<sched_param>(parameters)).sched_priority == 0 ? SyscallResult(0) : fail(EINVAL);
}

SyscallResult sys_sched_rr_get_interval(Call& call, Pid tid, VirtAddr interval) {
  TRY(process_of_thread(call, tid));
  TRY(call.user.write(interval, to_timespec(call.kernel.config.quantum)));
  return 0;
}

template <u64 kRealTimeBound>
SyscallResult sys_sched_priority_bound(Call& /*call*/, int policy) {
  if (policy < SCHED_OTHER || policy > SCHED_DEADLINE) return fail(EINVAL);
  return policy == SCHED_FIFO || policy == SCHED_RR ? kRealTimeBound : 0;
}

// One CPU sees its own writes in order, so every barrier is met already.
SyscallResult sys_membarrier(Call& /*call*/, int command) { return command == 0 ? 0x7f : 0; }

}  // namespace

void add_resource_calls(SyscallTable& table) {
  table.add<sys_prlimit64>("prlimit64");
  table.add<sys_getrlimit>("getrlimit");
  table.add<sys_setrlimit>("setrlimit");
  table.add<sys_getrusage>("getrusage");
  table.add<sys_times>("times");
  table.add<sys_sysinfo>("sysinfo");
  table.add<sys_getrandom>("getrandom");
  table.add<sys_getpriority>("getpriority");
  table.add<sys_setpriority>("setpriority");
  table.add<sys_sched_yield>("sched_yield");
  table.add<sys_sched_getaffinity>("sched_getaffinity");
  table.add<sys_sched_setaffinity>("sched_setaffinity");
  table.add<sys_getcpu>("getcpu");
  table.add<sys_sched_getscheduler>("sched_getscheduler");
  table.add<sys_sched_setscheduler>("sched_setscheduler");
  table.add<sys_sched_getparam>("sched_getparam");
  table.add<sys_sched_setparam>("sched_setparam");
  table.add<sys_sched_rr_get_interval>("sched_rr_get_interval");
  table.add<sys_sched_priority_bound<1>>("sched_get_priority_min");
  table.add<sys_sched_priority_bound<99>>("sched_get_priority_max");
  table.add<sys_membarrier>("membarrier");
}

}  // namespace faultline
