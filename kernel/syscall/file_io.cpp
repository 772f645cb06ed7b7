// Reading, writing, syncing and resizing.
#include <sys/uio.h>

#include "kernel/fs/directory_file.hpp"
#include "kernel/syscall/cpu_complaints.hpp"
#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

constexpr i64 kAtFilePosition = -1;

SyscallResult read_into(Call& call, int fd, Result<IoBuffer> buffer, i64 offset) {
  const FileRef file = TRY(file_in_use(call, fd));
  if (!file->readable()) return fail(EBADF);
  if (!buffer) return fail(buffer.error().code);
  if (offset != kAtFilePosition) {
    TRY(check_offset(offset, buffer->size()));
    return file->read_at(call, *buffer, offset);
  }
  if (buffer->size() == 0 && !file->node->is_directory()) return 0;
  return or_sleep(call, file->read(call, *buffer), *file, POLLIN);
}

SyscallResult write_from(Call& call, int fd, Result<IoBuffer> buffer, i64 offset) {
  const FileRef file = TRY(file_in_use(call, fd));
  if (!file->writable()) return fail(EBADF);
  if (!buffer) return fail(buffer.error().code);
  if (offset != kAtFilePosition) TRY(check_offset(offset, buffer->size()));
  if (buffer->size() == 0 && file->node->type() != S_IFSOCK) return 0;
  if (file_of(call.process, STDERR_FILENO) == file) notice_cpu_complaint(call.kernel, *buffer);
  return write_fully(call, *file, *buffer, true, [&] {
    return offset == kAtFilePosition ? file->write(call, *buffer)
                                     : file->write_at(call, *buffer, offset + call.progress());
  });
}

SyscallResult sys_read(Call& call, int fd, VirtAddr address, u64 size) {
  return read_into(call, fd, IoBuffer::at(call.user, address, size), kAtFilePosition);
}

SyscallResult sys_write(Call& call, int fd, VirtAddr address, u64 size) {
  return write_from(call, fd, IoBuffer::at(call.user, address, size), kAtFilePosition);
}

SyscallResult sys_readv(Call& call, int fd, VirtAddr vectors, u32 count) {
  return read_into(call, fd, IoBuffer::scattered(call.user, vectors, count), kAtFilePosition);
}

SyscallResult sys_writev(Call& call, int fd, VirtAddr vectors, u32 count) {
  return write_from(call, fd, IoBuffer::scattered(call.user, vectors, count), kAtFilePosition);
}

template <auto kTransfer>
SyscallResult at_offset(Call& call, int fd, VirtAddr address, u64 size, i64 offset) {
  if (offset < 0) return fail(EINVAL);
  return kTransfer(call, fd, IoBuffer::at(call.user, address, size), offset);
}

template <auto kTransfer>
SyscallResult scattered_at_offset(Call& call, int fd, VirtAddr vectors, u32 count, i64 offset) {
  if (offset < 0) return fail(EINVAL);
  return kTransfer(call, fd, IoBuffer::scattered(call.user, vectors, count), offset);
}

template <auto kTransfer>
SyscallResult scattered_with_flags(Call& call, int fd, VirtAddr vectors, u32 count, i64 offset, u64,
                                   int flags) {
  if ((flags & ~(RWF_HIPRI | RWF_DSYNC | RWF_SYNC)) != 0) return fail(EOPNOTSUPP);
  return kTransfer(call, fd, IoBuffer::scattered(call.user, vectors, count), offset);
}

SyscallResult sys_lseek(Call& call, int fd, i64 offset, int whence) {
  return TRY(file_of(call.process, fd))->seek(offset, whence);
}

template <DirectoryFile::Layout kLayout>
SyscallResult sys_getdents(Call& call, int fd, VirtAddr address, u32 size) {
  const auto directory = TRY(file_as<DirectoryFile>(call, fd, ENOTDIR));
  IoBuffer buffer = TRY(IoBuffer::at(call.user, address, size));
  return directory->read_entries(buffer, kLayout);
}

SyscallResult sys_fsync(Call& call, int fd) { return zero_or_error(TRY(file_of(call.process, fd))->sync()); }

SyscallResult sys_sync(Call& call) {
  call.kernel.vm.cache.for_each([](FileObject& file) { (void)file.flush(); });
  return 0;
}

SyscallResult sys_syncfs(Call& call, int fd) {
  TRY(file_of(call.process, fd));
  return sys_sync(call);
}

// Hints about a file change nothing, so that pages come and go by demand and by the policy alone.
SyscallResult take_file_hint(Call& call, int fd) {
  if (TRY(file_of(call.process, fd))->node->type() == S_IFIFO) return fail(ESPIPE);
  return 0;
}

SyscallResult sys_fadvise64(Call& call, int fd, i64, i64 length, u32 advice) {
  TRY(take_file_hint(call, fd));
  if (length < 0 || advice > POSIX_FADV_NOREUSE) return fail(EINVAL);
  return 0;
}

SyscallResult sys_ftruncate(Call& call, int fd, i64 size) {
  const FileRef file = TRY(file_of(call.process, fd));
  if (size < 0 || !file->writable()) return fail(EINVAL);
  return zero_or_error(file->truncate(call, size));
}

SyscallResult sys_truncate(Call& call, UserString path, i64 size) {
  const NodeRef node = TRY(find_node(call, AT_FDCWD, path));
  if (node->is_directory()) return fail(EISDIR);
  if (size < 0 || node->type() != S_IFREG) return fail(EINVAL);
  return zero_or_error(TRY(node->open(call, O_WRONLY))->truncate(call, size));
}

SyscallResult sys_fallocate(Call& call, int fd, int mode, i64 offset, i64 length) {
  const FileRef file = TRY(file_of(call.process, fd));
  if (offset < 0 || length <= 0) return fail(EINVAL);
  if (!file->writable()) return fail(EBADF);
  if (length > INT64_MAX - offset) return fail(EFBIG);
  return zero_or_error(file->allocate(call, mode, offset, length));
}

}  // namespace

void add_io_calls(SyscallTable& table) {
  table.add<sys_read>("read");
  table.add<sys_write>("write");
  table.add<sys_readv>("readv");
  table.add<sys_writev>("writev");
  table.add<at_offset<read_into>>("pread64");
  table.add<at_offset<write_from>>("pwrite64");
  table.add<scattered_at_offset<read_into>>("preadv");
  table.add<scattered_at_offset<write_from>>("pwritev");
  table.add<scattered_with_flags<read_into>>("preadv2");
  table.add<scattered_with_flags<write_from>>("pwritev2");
  table.add<sys_lseek>("lseek");
  table.add<sys_getdents<DirectoryFile::Layout::TypeFirst>>("getdents64");
  table.add<sys_getdents<DirectoryFile::Layout::TypeLast>>("getdents");
  table.add<sys_fsync>("fsync");
  table.add<sys_fsync>("fdatasync");
  table.add<sys_fsync>("sync_file_range");
  table.add<sys_sync>("sync");
  table.add<sys_syncfs>("syncfs");
  table.add<sys_fadvise64>("fadvise64");
  table.add<take_file_hint>("readahead");
  table.add<sys_ftruncate>("ftruncate");
  table.add<sys_truncate>("truncate");
  table.add<sys_fallocate>("fallocate");
}

}  // namespace faultline
