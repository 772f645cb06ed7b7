// Closing, duplicating, controlling and locking.
#include <sys/file.h>
#include <sys/ioctl.h>

#include <climits>

#include "kernel/fs/host_stream.hpp"
#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

using RecordLock = struct flock;

DescriptorTable& descriptors_of(Call& call) { return *call.process.files.descriptors; }

SyscallResult sys_close(Call& call, int fd) { return zero_or_error(descriptors_of(call).close(fd)); }

SyscallResult sys_close_range(Call& call, u32 first, u32 last, u32 flags) {
  if (first > last || (flags & ~(CLOSE_RANGE_UNSHARE | CLOSE_RANGE_CLOEXEC)) != 0) return fail(EINVAL);
  std::shared_ptr<DescriptorTable>& table = call.process.files.descriptors;
  if ((flags & CLOSE_RANGE_UNSHARE) != 0 && table.use_count() > 1) table = table->copy();
  for (u32 fd = first; fd <= last && fd < static_cast<u32>(table->end()); ++fd) {
    if ((flags & CLOSE_RANGE_CLOEXEC) == 0) table->close(static_cast<int>(fd));
    if (const auto descriptor = table->find(static_cast<int>(fd))) (*descriptor)->close_on_exec = true;
  }
  return 0;
}

SyscallResult sys_dup(Call& call, int fd) {
  return install(call.process, TRY(descriptors_of(call).find(fd))->file, 0);
}

SyscallResult sys_dup3(Call& call, int from, int to, int flags) {
  if (from == to || (flags & ~O_CLOEXEC) != 0) return fail(EINVAL);
  if (to < 0 || static_cast<u64>(to) >= descriptor_limit(call.process)) return fail(EBADF);
  descriptors_of(call).put(to, {TRY(descriptors_of(call).find(from))->file, flags != 0});
  return to;
}

SyscallResult sys_dup2(Call& call, int from, int to) {
  TRY(descriptors_of(call).find(from));
  return from == to ? to : sys_dup3(call, from, to, 0);
}

SyscallResult take_lock(Call& call, File& file, const FileLock& lock, bool waits) {
  LockTable& locks = call.fs.locks();
  const FileId id = id_of(TRY(file.node->status()));
  if (locks.obstacle(id, lock) == nullptr) {
    locks.set(id, lock);
    return 0;
  }
  if (!waits) return fail(EAGAIN);
  call.wait_on(locks.released);
  return call.sleep();
}

SyscallResult sys_flock(Call& call, int fd, int operation) {
  const FileRef file = TRY(file_of(call.process, fd));
  const int kind = operation & ~LOCK_NB;
  if (kind != LOCK_SH && kind != LOCK_EX && kind != LOCK_UN) return fail(EINVAL);
  // The old lock goes first, so two that both upgrade do not wait for each other.
  FileLock lock{&file->locks, FileLock::Family::Flock, F_UNLCK};
  if (!call.resumed()) TRY(take_lock(call, *file, lock, false));
  if (kind == LOCK_UN) return 0;
  lock.type = kind == LOCK_SH ? F_RDLCK : F_WRLCK;
  return take_lock(call, *file, lock, (operation & LOCK_NB) == 0);
}

// The bytes that a struct flock names, as the first and the one after the last.
Result<std::pair<u64, u64>> locked_range(File& file, const RecordLock& request) {
  if (request.l_whence < SEEK_SET || request.l_whence > SEEK_END) return fail(EINVAL);
  const i64 base = request.l_whence == SEEK_SET   ? 0
                   : request.l_whence == SEEK_CUR ? static_cast<i64>(file.seek(0, SEEK_CUR).value_or(0))
                                                  : TRY(file.node->status()).st_size;
  if (request.l_start > INT64_MAX - base) return fail(EOVERFLOW);
  const i64 start = base + request.l_start;
  if (start < 0 || (request.l_len < 0 && start + request.l_len < 0)) return fail(EINVAL);
  if (request.l_len < 0) return std::pair<u64, u64>(start + request.l_len, start);
  if (request.l_len - 1 > INT64_MAX - start) return fail(EOVERFLOW);
  return std::pair<u64, u64>(start, request.l_len == 0 ? kNever : static_cast<u64>(start) + request.l_len);
}

RecordLock described_lock(const FileLock& lock) {
  const u64 length = lock.end == kNever ? 0 : lock.end - lock.first;
  return {lock.type, SEEK_SET, static_cast<off_t>(lock.first), static_cast<off_t>(length), lock.pid};
}

SyscallResult control_record_lock(Call& call, File& file, int command, VirtAddr argument) {
  RecordLock request = TRY(call.user.read<RecordLock>(argument));
  const bool of_file = command >= F_OFD_GETLK;
  const short type = request.l_type;
  if (type < F_RDLCK || type > F_UNLCK || (of_file && request.l_pid != 0)) return fail(EINVAL);
  const auto [first, end] = TRY(locked_range(file, request));
  const FileLock lock{of_file ? &file.locks : &descriptors_of(call).locks,
                      FileLock::Family::Record,
                      type,
                      first,
                      end,
                      of_file ? -1 : call.process.pid};
  if (command == F_GETLK || command == F_OFD_GETLK) {
    const FileLock* const held = call.fs.locks().obstacle(id_of(TRY(file.node->status())), lock);
    request.l_type = F_UNLCK;
    return zero_or_error(call.user.write(argument, held != nullptr ? described_lock(*held) : request));
  }
  if ((type == F_RDLCK && !file.readable()) || (type == F_WRLCK && !file.writable())) return fail(EBADF);
  return take_lock(call, file, lock, command == F_SETLKW || command == F_OFD_SETLKW);
}

SyscallResult control_file(Call& call, File& file, int command, u64 argument) {
  constexpr int kChangeable = O_APPEND | O_NONBLOCK | O_ASYNC | O_DIRECT | O_NOATIME;
  switch (command) {
    case F_SETFL:
      file.flags = (file.flags & ~kChangeable) |
                   (call.kernel.architecture.open_flags_from_guest(static_cast<int>(argument)) & kChangeable);
      return 0;
    case F_GETLK:
    case F_SETLK:
    case F_SETLKW:
    case F_OFD_GETLK:
    case F_OFD_SETLK:
    case F_OFD_SETLKW:
      return control_record_lock(call, file, command, VirtAddr(argument));
    default:
      return file.control(call, command, argument);
  }
}

SyscallResult set_owner(Call& call, const FileRef& file, Pid owner) {
  if (owner == INT_MIN) return fail(EINVAL);
  if (owner > 0 && call.kernel.processes.find(owner) == nullptr) return fail(ESRCH);
  if (dynamic_cast<HostStream*>(file.get()) != nullptr)
    return call.refuse(EINVAL, "SIGIO for the host's input, which is not implemented");
  call.kernel.input_signals.set_owner(file, owner);
  return 0;
}

SyscallResult describe_owner(Call& call, const FileRef& file, VirtAddr destination) {
  const Pid owner = call.kernel.input_signals.owner(file);
  return zero_or_error(call.user.write(
      destination, std::array<int, 2>{owner < 0 ? F_OWNER_PGRP : F_OWNER_PID, std::abs(owner)}));
}

SyscallResult sys_fcntl(Call& call, int fd, int command, u64 argument) {
  Descriptor& descriptor = *TRY(descriptors_of(call).find(fd));
  switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
      if (static_cast<u32>(argument) >= descriptor_limit(call.process)) return fail(EINVAL);
      return install(call.process, descriptor.file, command == F_DUPFD ? 0 : O_CLOEXEC,
                     static_cast<int>(argument));
    case F_GETFD:
      return descriptor.close_on_exec ? FD_CLOEXEC : 0;
    case F_SETFD:
      descriptor.close_on_exec = (argument & FD_CLOEXEC) != 0;
      return 0;
    case F_SETOWN:
      return set_owner(call, descriptor.file, static_cast<Pid>(argument));
    case F_GETOWN:
      return static_cast<i64>(call.kernel.input_signals.owner(descriptor.file));
    case F_GETOWN_EX:
      return describe_owner(call, descriptor.file, VirtAddr(argument));
    case F_GETFL:
      return static_cast<u32>(call.kernel.architecture.open_flags_for_guest(descriptor.file->flags));
    default:
      return control_file(call, *TRY(file_of(call.process, fd)), command, argument);
  }
}

SyscallResult sys_ioctl(Call& call, int fd, u32 request, VirtAddr argument) {
  const FileRef file = TRY(file_of(call.process, fd));
  switch (request) {
    case FIOCLEX:
    case FIONCLEX:
      return sys_fcntl(call, fd, F_SETFD, request == FIOCLEX ? FD_CLOEXEC : 0);
    case FIONBIO:
    case FIOASYNC: {
      const int flag = request == FIONBIO ? O_NONBLOCK : O_ASYNC;
      file->flags = TRY(call.user.read<int>(argument)) != 0 ? file->flags | flag : file->flags & ~flag;
      return 0;
    }
    case FIONREAD:
      return zero_or_error(call.user.write(argument, static_cast<int>(TRY(file->unread()))));
    default:
      return file->ioctl(call, request, argument);
  }
}

}  // namespace

void add_descriptor_calls(SyscallTable& table) {
  table.add<sys_close>("close");
  table.add<sys_close_range>("close_range");
  table.add<sys_dup>("dup");
  table.add<sys_dup2>("dup2");
  table.add<sys_dup3>("dup3");
  table.add<sys_flock>("flock");
  table.add<sys_fcntl>("fcntl");
  table.add<sys_ioctl>("ioctl");
}

}  // namespace faultline
