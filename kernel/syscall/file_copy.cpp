// Copying from one file to another without passing through user memory.
#include <climits>

#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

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

}  // namespace

void add_copy_calls(SyscallTable& table) {
  table.add<sys_sendfile>("sendfile");
  table.add<sys_splice>("splice");
  table.add<sys_copy_file_range>("copy_file_range");
}

}  // namespace faultline
