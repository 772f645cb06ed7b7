#pragma once

#include "kernel/fs/file.hpp"
#include "kernel/fs/host_node.hpp"

namespace faultline {

// A host file, read and written through the page cache.
class RegularFile : public SeekableFile {
 public:
  // `its_node` holds a descriptor that allows what `open_flags` ask.
  RegularFile(const HostNodeRef& its_node, int open_flags, std::shared_ptr<FileObject> pages)
      : SeekableFile(its_node, open_flags), host_(*its_node), pages_(std::move(pages)) {}
  static Result<FileRef> open(FileSystem& fs, HostFd fd, Zone zone, int flags);

  Result<u64> read_at(Caller& call, IoBuffer& buffer, u64 offset) override;
  Result<u64> write_at(Caller& call, IoBuffer& buffer, u64 offset) override;
  Result<u64> seek(i64 offset, int whence) override;
  Result<> truncate(Caller& call, u64 new_size) override;
  Result<> allocate(Caller& call, int mode, u64 offset, u64 length) override;
  Result<> sync() override;
  Result<Mappable> mappable() override;
  Result<u64> unread() override;

 protected:
  // Asks the host, where another process may have added to the file.
  u64 size() override;

  const HostNode& host_;  // The same as `node`.
  std::shared_ptr<FileObject> pages_;
};

// How many bytes RLIMIT_FSIZE leaves from `offset` on. If none, sends SIGXFSZ and fails.
Result<u64> room_to_write(Caller& call, u64 offset);

}  // namespace faultline
