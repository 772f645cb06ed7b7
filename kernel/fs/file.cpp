#include "kernel/fs/file.hpp"

namespace faultline {

Result<u64> SeekableFile::read(Caller& call, IoBuffer& buffer) {
  const u64 count = TRY(read_at(call, buffer, position_));
  position_ += count;
  return count;
}

Result<u64> SeekableFile::write(Caller& call, IoBuffer& buffer) {
  if ((flags & O_APPEND) != 0) position_ = size();
  const u64 count = TRY(write_at(call, buffer, position_));
  position_ += count;
  return count;
}

Result<u64> SeekableFile::seek(i64 offset, int whence) {
  if (whence != SEEK_SET && whence != SEEK_CUR && whence != SEEK_END) return fail(EINVAL);
  const u64 base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? position_ : size();
  const u64 position = base + static_cast<u64>(offset);
  if (static_cast<i64>(position) < 0) return fail(EINVAL);
  return position_ = position;
}

tl::unexpected<Errno> broken_pipe(Caller& call) {
  call.signals.send(call.thread, signal_info(SIGPIPE, SI_USER, &call.process));
  return fail(EPIPE);
}

}  // namespace faultline
