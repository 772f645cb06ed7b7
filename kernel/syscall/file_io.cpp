// Reading, writing and copying.
#include <sys/uio.h>

#include <climits>

#include "kernel/fs/directory_file.hpp"
#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

constexpr i64 kAtFilePosition = -1;

// The file that a call began with, even if another thread has closed the descriptor while it slept.
Result<FileRef> file_in_use(Call& call, int fd) {
  std::shared_ptr<void>& held = call.thread.call->held;
  if (!held) held = TRY(file_of(call.process, fd));
  return std::static_pointer_cast<File>(held);
}

Result<> check_offset(i64 offset, u64 length) {
  if (offset < 0 || length > static_cast<u64>(INT64_MAX - offset)) return fail(EINVAL);
  return {};
}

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

SyscallResult sys_getdents64(Call& call, int fd, VirtAddr address, u32 size) {
  const auto directory = TRY(file_as<DirectoryFile>(call, fd, ENOTDIR));
  IoBuffer buffer = TRY(IoBuffer::at(call.user, address, size));
  return directory->read_entries(buffer);
}

// One end of a copy between files: a position that the caller keeps at `pointer`, or else the file's own.
struct CopyEnd {
  FileRef file;
  VirtAddr pointer;
  u64 offset = 0;
};

Result<CopyEnd> copy_end(Call& call, int fd, VirtAddr pointer) {
  CopyEnd end{TRY(file_of(call.process, fd)), pointer};
  if (pointer) end.offset = TRY(call.user.read<u64>(pointer));
  TRY(check_offset(static_cast<i64>(end.offset), 0));
  return end;
}

// Reads at an offset, so that what the destination does not take stays unread.
Result<u64> copy_chunk(Call& call, CopyEnd& from, CopyEnd& to, u64 most) {
  Chunk chunk;
  IoBuffer empty({chunk.data(), std::min(most, kChunkSize)});
  const u64 size = TRY(from.file->read_at(call, empty, from.offset));
  IoBuffer full({chunk.data(), size});
  if (full.size() == 0) return 0;
  const u64 count = TRY(to.pointer ? to.file->write_at(call, full, to.offset) : to.file->write(call, full));
  from.offset += count;
  to.offset += count;
  return count;
}

SyscallResult copy_between(Call& call, CopyEnd from, CopyEnd to, u64 size) {
  constexpr u64 kMostAtOnce = 64 << 20;  // So that signals and other threads get their turn.
  if (!from.file->readable() || !to.file->writable()) return fail(EBADF);
  const Result<u64> position = from.file->seek(0, SEEK_CUR);
  if (!position || from.file->node->is_directory() || (to.file->flags & O_APPEND) != 0) return fail(EINVAL);
  if (!from.pointer) from.offset = *position;
  u64 done = 0;
  for (size = std::min(size, kMostAtOnce); done < size;) {
    const Result<u64> count = copy_chunk(call, from, to, size - done);
    if (!count && done == 0) return or_sleep(call, count, *to.file, POLLOUT);
    if (count.value_or(0) == 0) break;
    done += *count;
  }
  if (!from.pointer) TRY(from.file->seek(static_cast<i64>(from.offset), SEEK_SET));
  TRY(call.user.write_if_wanted(from.pointer, from.offset));
  TRY(call.user.write_if_wanted(to.pointer, to.offset));
  return done;
}

SyscallResult sys_sendfile(Call& call, int to, int from, VirtAddr offset, u64 size) {
  const CopyEnd source = TRY(copy_end(call, from, offset));
  return copy_between(call, source, TRY(copy_end(call, to, VirtAddr())), size);
}

SyscallResult sys_copy_file_range(Call& call, int from, VirtAddr from_offset, int to, VirtAddr to_offset,
                                  u64 size, u32 flags) {
  const CopyEnd source = TRY(copy_end(call, from, from_offset));
  const CopyEnd destination = TRY(copy_end(call, to, to_offset));
  if ((destination.file->flags & O_APPEND) != 0) return fail(EBADF);
  const bool regular = source.file->node->type() == S_IFREG && destination.file->node->type() == S_IFREG;
  if (flags != 0 || !regular) return fail(EINVAL);
  return copy_between(call, source, destination, size);
}

// What is read from a pipe cannot be put back, so this takes only what the destination is sure to accept.
SyscallResult drain_pipe(Call& call, File& pipe, const CopyEnd& to, u64 size, bool may_block) {
  if ((to.file->ready(call, POLLOUT) & (POLLOUT | POLLERR | POLLHUP)) == 0)
    return or_sleep(call, fail(EAGAIN), *to.file, POLLOUT, may_block);
  if (to.pointer) TRY(to.file->seek(0, SEEK_CUR));
  Chunk chunk;
  IoBuffer empty({chunk.data(), std::min<u64>(size, to.file->bell() != nullptr ? PIPE_BUF : kChunkSize)});
  IoBuffer full({chunk.data(), TRY(or_sleep(call, pipe.read(call, empty), pipe, POLLIN, may_block))});
  if (full.size() == 0) return 0;
  const u64 count = TRY(write_fully(call, *to.file, full, false, [&] {
    return to.pointer ? to.file->write_at(call, full, to.offset + call.progress())
                      : to.file->write(call, full);
  }));
  TRY(call.user.write_if_wanted(to.pointer, to.offset + count));
  return count;
}

SyscallResult sys_splice(Call& call, int from, VirtAddr from_offset, int to, VirtAddr to_offset, u64 size,
                         u32 flags) {
  const CopyEnd source = TRY(copy_end(call, from, from_offset));
  const CopyEnd destination = TRY(copy_end(call, to, to_offset));
  const bool from_pipe = source.file->node->type() == S_IFIFO;
  if (!source.file->readable() || !destination.file->writable()) return fail(EBADF);
  if (from_pipe && from_offset) return fail(ESPIPE);
  if (!from_pipe && destination.file->node->type() != S_IFIFO) return fail(EINVAL);
  if (size == 0) return 0;
  return from_pipe ? drain_pipe(call, *source.file, destination, size, (flags & SPLICE_F_NONBLOCK) == 0)
                   : copy_between(call, source, destination, size);
}

SyscallResult sys_fsync(Call& call, int fd) { return zero_or_error(TRY(file_of(call.process, fd))->sync()); }

SyscallResult sys_sync(Call& call) {
  call.kernel.vm.cache.for_each([](FileObject& file) { file.sync(0, file.page_count()); });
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
  table.add<sys_read>(SYS_read);
  table.add<sys_write>(SYS_write);
  table.add<sys_readv>(SYS_readv);
  table.add<sys_writev>(SYS_writev);
  table.add<at_offset<read_into>>(SYS_pread64);
  table.add<at_offset<write_from>>(SYS_pwrite64);
  table.add<scattered_at_offset<read_into>>(SYS_preadv);
  table.add<scattered_at_offset<write_from>>(SYS_pwritev);
  table.add<scattered_with_flags<read_into>>(SYS_preadv2);
  table.add<scattered_with_flags<write_from>>(SYS_pwritev2);
  table.add<sys_lseek>(SYS_lseek);
  table.add<sys_getdents64>(SYS_getdents64);
  table.add<sys_sendfile>(SYS_sendfile);
  table.add<sys_splice>(SYS_splice);
  table.add<sys_copy_file_range>(SYS_copy_file_range);
  table.add<sys_fsync>(SYS_fsync);
  table.add<sys_fsync>(SYS_fdatasync);
  table.add<sys_fsync>(SYS_sync_file_range);
  table.add<sys_sync>(SYS_sync);
  table.add<sys_syncfs>(SYS_syncfs);
  table.add<sys_fadvise64>(SYS_fadvise64);
  table.add<take_file_hint>(SYS_readahead);
  table.add<sys_ftruncate>(SYS_ftruncate);
  table.add<sys_truncate>(SYS_truncate);
  table.add<sys_fallocate>(SYS_fallocate);
}

}  // namespace faultline
