// Reaching into another process: its descriptors, its memory and its registers.
#include <sys/ptrace.h>

#include "kernel/fs/event_files.hpp"
#include "kernel/proc/visit.hpp"
#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

SyscallResult sys_pidfd_open(Call& call, Pid pid, u32 flags) {
  if (pid <= 0 || (flags & ~O_NONBLOCK) != 0) return fail(EINVAL);
  ProcessTable& processes = call.kernel.processes;
  const Process* const process = processes.find(pid);
  if (process == nullptr) return fail(processes.find_thread(pid) != nullptr ? EINVAL : ESRCH);
  return install(call.process, std::make_shared<ProcessFile>(O_RDWR | flags, processes, *process), O_CLOEXEC);
}

SyscallResult sys_pidfd_getfd(Call& call, int pidfd, int fd, u32 flags) {
  if (flags != 0) return fail(EINVAL);
  const Process* const process = TRY(file_as<ProcessFile>(call, pidfd, EBADF))->process();
  if (process == nullptr || process->is_zombie()) return fail(ESRCH);
  return install(call.process, TRY(process->files.descriptors->find(fd))->file, O_CLOEXEC);
}

// process_vm_readv() and process_vm_writev(). The other process's pages fault in as if it had touched them.
template <Access kAccess>
SyscallResult copy_across(Call& call, Pid pid, VirtAddr near_vectors, u64 near_count, VirtAddr far_vectors,
                          u64 far_count, u64 flags) {
  if (flags != 0) return fail(EINVAL);
  IoBuffer near = TRY(IoBuffer::scattered(call.user, near_vectors, near_count));
  if (near.size() == 0) return 0;
  IoBuffer far = TRY(IoBuffer::scattered(call.user, far_vectors, far_count));
  if (far.size() == 0) return 0;
  const Thread* const other = call.kernel.processes.find_thread(pid);
  if (other == nullptr) return fail(ESRCH);

  const auto in_space = [&](bool of_other, const auto& copy) {
    const Visit visit(call.thread, of_other ? other->process : call.process);
    return copy();
  };
  IoBuffer& from = kAccess == Access::Read ? far : near;
  IoBuffer& to = kAccess == Access::Read ? near : far;
  Chunk chunk;
  u64 done = 0;
  while (from.left() > 0 && to.left() > 0 && !call.kernel.stopping()) {
    const auto room = std::span(chunk).first(std::min(to.left(), kChunkSize));
    const Result<u64> taken = in_space(&from == &far, [&] { return from.take(room); });
    const Result<u64> given =
        taken ? in_space(&to == &far, [&] { return to.put(room.first(*taken)); }) : taken;
    if (!given) return done_or(done, given.error());
    done += *given;
    if (*given < *taken) break;
  }
  return done;
}

// Enough to stop threads and read their registers, which is what a leak checker does.
SyscallResult sys_ptrace(Call& call, i64 request, Pid tid, u64 address, VirtAddr data) {
  if (request != PTRACE_ATTACH && request != PTRACE_DETACH && request != PTRACE_GETREGSET)
    return call.refuse(EPERM, "debugging with ptrace, which is not implemented");
  Thread* const thread = call.kernel.processes.find_thread(tid);
  if (thread == nullptr) return fail(ESRCH);
  if (request == PTRACE_ATTACH) {
    if (thread->tracer != 0 || &thread->process == &call.process) return fail(EPERM);
    thread->tracer = call.process.pid;
    thread->tracer_told = false;
    call.process.has_traced = true;
    return 0;
  }
  if (thread->tracer != call.process.pid) return fail(ESRCH);
  if (request == PTRACE_DETACH) {
    if (data.value > kLastSignal) return fail(EIO);
    call.kernel.processes.detach(*thread);
    return zero_or_error(
        call.signals.send(*thread, signal_info(static_cast<int>(data.value), SI_USER, &call.process)));
  }
  const std::string registers =
      address == NT_PRSTATUS   ? call.kernel.architecture.register_set(thread->context)
      : address == NT_FPREGSET ? call.kernel.architecture.float_register_set(thread->context)
                               : "";
  if (registers.empty()) return fail(EINVAL);
  IoBuffer buffer = TRY(IoBuffer::scattered(call.user, data, 1));
  return zero_or_error(call.user.write(data + sizeof(VirtAddr), TRY(buffer.put(bytes_of(registers)))));
}

}  // namespace

void add_other_process_calls(SyscallTable& table) {
  table.add<sys_ptrace>("ptrace");
  table.add<sys_pidfd_open>("pidfd_open");
  table.add<sys_pidfd_getfd>("pidfd_getfd");
  table.add<copy_across<Access::Read>>("process_vm_readv");
  table.add<copy_across<Access::Write>>("process_vm_writev");
}

}  // namespace faultline
