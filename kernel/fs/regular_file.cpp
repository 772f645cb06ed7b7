#include "kernel/fs/regular_file.hpp"

#include <sys/statvfs.h>

#include "kernel/fs/inotify.hpp"
#include "kernel/mechanisms/direct_io.hpp"

namespace faultline {
namespace {

// The host would fill its disk before it failed, and keep what it had taken.
Result<> check_host_has_room(int host_fd, u64 bytes) {
  struct statvfs disk {};
  const bool known = fstatvfs(host_fd, &disk) == 0 && disk.f_blocks > 0;
  constexpr u64 kMostIfUnknown = 64 << 20;  // A memfd has no size, and would take all of the host's memory.
  return bytes > (known ? disk.f_bavail * disk.f_frsize : kMostIfUnknown) ? fail(ENOSPC) : Result<>();
}

// Moves the buffer's next piece, up to `most` bytes, past the page cache. As on Linux, it must be whole
// sectors.
Result<u64> move_directly(Caller& call, FileObject& file, IoBuffer& buffer, u64 offset, u64 most,
                          DirectIo::Direction direction) {
  constexpr u64 kSector = 512;
  const auto [address, size] = buffer.next_piece();
  if ((address.value | size | offset) % kSector != 0) return fail(EINVAL);
  const u64 moved =
      TRY(call.fs.vm.require<DirectIo>().transfer(file, offset, address, std::min(size, most), direction));
  buffer.resume_at(buffer.size() - buffer.left() + moved);
  return moved;
}

Result<u64> write_through_cache(FileObject& file, IoBuffer& buffer, u64 offset, u64 most) {
  Chunk chunk;
  const u64 count = TRY(buffer.take(std::span(chunk).first(std::min(most, kChunkSize))));
  return file.write(offset, std::span(chunk).first(count));
}

bool goes_directly(int flags, const IoBuffer& buffer) {
  return (flags & O_DIRECT) != 0 && buffer.next_piece().second > 0;
}

}  // namespace

Result<u64> room_to_write(Caller& call, u64 offset) {
  const u64 limit = call.process.limits[RLIMIT_FSIZE].rlim_cur;
  if (offset < limit) return limit - offset;
  call.signals.send(call.thread, signal_info(SIGXFSZ, SI_USER, &call.process));
  return fail(EFBIG);
}

Result<FileRef> RegularFile::open(FileSystem& fs, HostFd fd, Zone zone, int flags) {
  const FileStatus status = TRY(status_on_host(fd.get()));
  const auto node = std::make_shared<HostNode>(fs.tree(), std::move(fd), status, zone);
  const auto file = std::make_shared<RegularFile>(node, flags, TRY(fs.pages_of(*node, node->fd())));
  if (file->writable()) file->claim = TRY(fs.claim(node->id(), FileSystem::Use::Write));
  return file;
}

u64 RegularFile::size() {
  const u64 known = pages_->size();
  const u64 actual =
      status_on_host(host_.fd()).map([](const FileStatus& status) { return status.st_size; }).value_or(known);
  if (actual != known) pages_->resized(actual);
  if (actual > known) pages_->changed(known, actual - known);
  return actual;
}

Result<u64> RegularFile::read_at(Caller& call, IoBuffer& buffer, u64 offset) {
  if (offset >= pages_->size() && offset >= size()) return 0;
  Chunk chunk;
  u64 done = 0;
  while (goes_directly(flags, buffer) && offset + done < pages_->size()) {
    const auto moved =
        move_directly(call, *pages_, buffer, offset + done, kNever, DirectIo::Direction::FromFile);
    if (!moved) return done_or(done, moved.error());
    done += *moved;
  }
  while (buffer.left() > 0) {
    const u64 wanted = std::min(buffer.left(), kChunkSize);
    const auto moved = pages_->read(offset + done, std::span(chunk).first(wanted)).and_then([&](u64 count) {
      return buffer.put(std::span(chunk).first(count));
    });
    if (!moved) return done_or(done, moved.error());
    done += *moved;
    if (*moved < wanted) break;
  }
  call.fs.watches().touched(*node, IN_ACCESS);
  return done;
}

Result<u64> RegularFile::write_at(Caller& call, IoBuffer& buffer, u64 offset) {
  if ((flags & O_APPEND) != 0) offset = size();
  // A write that the limit cuts short raises no signal.
  if (buffer.left() < buffer.size() && offset >= call.process.limits[RLIMIT_FSIZE].rlim_cur) return 0;
  const u64 room = TRY(room_to_write(call, offset));
  const u64 count = TRY(goes_directly(flags, buffer)
                            ? move_directly(call, *pages_, buffer, offset, room, DirectIo::Direction::ToFile)
                            : write_through_cache(*pages_, buffer, offset, room));
  host_.note_new_contents();
  call.fs.watches().touched(*node, IN_MODIFY);
  return count;
}

Result<u64> RegularFile::seek(i64 offset, int whence) {
  if (whence != SEEK_DATA && whence != SEEK_HOLE) return SeekableFile::seek(offset, whence);
  TRY(pages_->sync(
      0, pages_->page_count()));  // Or a page that was written through a mapping would pass for a hole.
  return position_ = TRY(from_host(lseek(host_.fd(), offset, whence)));
}

Result<> RegularFile::truncate(Caller& call, u64 new_size) {
  if (new_size > size()) TRY(room_to_write(call, new_size - 1));
  TRY(from_host(ftruncate(host_.fd(), static_cast<off_t>(new_size))));
  host_.note_new_contents();
  call.fs.watches().touched(*node, IN_MODIFY);
  pages_->resized(new_size);
  return {};
}

Result<> RegularFile::allocate(Caller& call, int mode, u64 offset, u64 length) {
  constexpr int kZeroes = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE;
  if ((mode & ~(FALLOC_FL_KEEP_SIZE | kZeroes)) != 0) return fail(EOPNOTSUPP);
  if ((mode & FALLOC_FL_KEEP_SIZE) != 0) {
    // Space past the end would escape every limit on a file's size, so none is reserved.
    if (offset >= size()) return {};
    length = std::min(length, call.page_size.pages_for(size()) * call.page_size.bytes() - offset);
  } else if (offset + length > size()) {
    TRY(room_to_write(call, offset + length - 1));
    TRY(check_host_has_room(host_.fd(), offset + length - std::max(offset, size())));
  }
  TRY(from_host(fallocate(host_.fd(), mode, static_cast<off_t>(offset), static_cast<off_t>(length))));
  host_.note_new_contents();
  call.fs.watches().touched(*node, IN_MODIFY);
  const u64 end = std::min(offset + length, size());
  if ((mode & kZeroes) != 0 && offset < end) pages_->changed(offset, end - offset);
  return {};
}

Result<> RegularFile::sync() { return pages_->flush(); }

Result<Mappable> RegularFile::mappable() {
  size();
  return Mappable{pages_, node->path(), readable(), writable()};
}

Result<u64> RegularFile::unread() { return size() - std::min(size(), TRY(seek(0, SEEK_CUR))); }

}  // namespace faultline
