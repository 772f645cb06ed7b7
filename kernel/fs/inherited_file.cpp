#include "kernel/fs/inherited_file.hpp"

#include "kernel/fs/regular_file.hpp"

namespace faultline {
namespace {

// The user gave the guest this file's contents, and not its name or its mode. Opening it again, as
// /dev/stdout, gives the same stream.
class InheritedNode : public HostNode {
 public:
  InheritedNode(FileSystem& fs, HostFd fd, const FileStatus& status, int flags, bool is_input)
      : HostNode(fs.tree(), std::move(fd), status, Zone::ReadOnly),
        rehearsal(fs.config.host.rehearsal),
        host_flags(flags) {
    if (rehearsal && !is_input) rehearsed_position = lseek(this->fd(), 0, SEEK_CUR);
  }

  Result<FileRef> open(Caller& call, int flags) override { return open_stream(call.fs, flags); }
  Result<FileRef> open_stream(FileSystem& fs, int flags);

  const bool rehearsal;
  const int host_flags;
  std::optional<u64> rehearsed_position;  // A rehearsal leaves the host's position in its output alone.
};

// Output goes straight to the host, and takes no frames: a run is the same wherever its output is sent.
class InheritedFile : public RegularFile {
 public:
  InheritedFile(const std::shared_ptr<InheritedNode>& its_node, int its_flags,
                std::shared_ptr<FileObject> pages)
      : RegularFile(its_node, its_flags, std::move(pages)), stream_(*its_node) {}

  Result<u64> read(Caller& call, IoBuffer& buffer) override {
    const u64 count = TRY(read_at(call, buffer, TRY(seek(0, SEEK_CUR))));
    TRY(seek(static_cast<i64>(count), SEEK_CUR));
    return count;
  }

  Result<u64> write(Caller& call, IoBuffer& buffer) override {
    const bool appends = ((flags | stream_.host_flags) & O_APPEND) != 0;
    return write_out(call, buffer, TRY(seek(0, appends ? SEEK_END : SEEK_CUR)), true);
  }

  Result<u64> write_at(Caller& call, IoBuffer& buffer, u64 offset) override {
    return write_out(call, buffer, (stream_.host_flags & O_APPEND) != 0 ? size() : offset, false);
  }

  Result<u64> seek(i64 offset, int whence) override {
    if (!stream_.rehearsed_position) return from_host(lseek(host_.fd(), offset, whence));
    position_ = *stream_.rehearsed_position;
    return stream_.rehearsed_position.emplace(TRY(SeekableFile::seek(offset, whence)));
  }

  Result<> truncate(Caller& call, u64 new_size) override {
    return stream_.rehearsal ? Result<>() : RegularFile::truncate(call, new_size);
  }

  Result<> allocate(Caller& call, int mode, u64 offset, u64 length) override {
    return stream_.rehearsal ? Result<>() : RegularFile::allocate(call, mode, offset, length);
  }

  Result<Mappable> mappable() override {
    return Mappable{pages_, node->path(), readable(), writable() && !stream_.rehearsal};
  }

 private:
  Result<u64> write_out(Caller& call, IoBuffer& buffer, u64 offset, bool advances) {
    Chunk chunk;
    const u64 room = std::min(TRY(room_to_write(call, offset)), kChunkSize);
    const u64 size = TRY(buffer.take(std::span(chunk).first(room)));
    if (stream_.rehearsal) {
      host_.note_new_contents();
      if (advances) TRY(seek(static_cast<i64>(size), SEEK_CUR));
      return size;
    }
    const u64 count =
        TRY(from_host(advances ? ::write(host_.fd(), chunk.data(), size)
                               : pwrite(host_.fd(), chunk.data(), size, static_cast<off_t>(offset))));
    host_.note_new_contents();
    const u64 first = std::min(offset, pages_->size());
    if (offset + count > pages_->size()) pages_->resized(offset + count);
    pages_->changed(first, offset + count - first);
    return count;
  }

  InheritedNode& stream_;
};

Result<FileRef> InheritedNode::open_stream(FileSystem& fs, int flags) {
  if (!allows_as_much(host_flags, flags)) return fail(EACCES);
  const auto self = std::static_pointer_cast<InheritedNode>(shared_from_this());
  return std::make_shared<InheritedFile>(self, flags, TRY(fs.pages_of(*this, fd())));
}

}  // namespace

Result<FileRef> inherit_file(FileSystem& fs, int host_fd, int flags) {
  HostFd copy(TRY(from_host(fcntl(host_fd, F_DUPFD_CLOEXEC, 3))));
  const FileStatus status = TRY(status_on_host(host_fd));
  const bool is_input = host_fd == fs.config.host.standard_streams[0];
  return std::make_shared<InheritedNode>(fs, std::move(copy), status, flags, is_input)
      ->open_stream(fs, flags);
}

}  // namespace faultline
