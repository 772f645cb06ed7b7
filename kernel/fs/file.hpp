#pragma once

#include <fcntl.h>

#include "kernel/fs/caller.hpp"
#include "kernel/fs/file_system.hpp"
#include "kernel/fs/io_buffer.hpp"
#include "kernel/fs/locks.hpp"

namespace faultline {

inline bool asks_to_read(int flags) {
  return (flags & O_ACCMODE) == O_RDONLY || (flags & O_ACCMODE) == O_RDWR;
}
inline bool asks_to_write(int flags) {
  return (flags & O_ACCMODE) == O_WRONLY || (flags & O_ACCMODE) == O_RDWR;
}

inline constexpr u32 kReadable = POLLIN | POLLRDNORM;
inline constexpr u32 kWritable = POLLOUT | POLLWRNORM;

// Tells sleepers that a file may have become ready, and counts how often for edge-triggered epoll.
struct Bell {
  WaitQueue sleepers;
  u64 rings = 0;

  void ring() {
    ++rings;
    sleepers.wake_all();
  }
};

// An open file, which descriptors share. No file blocks: it fails with EAGAIN, and the system call decides
// whether to sleep.
class File {
 public:
  File(NodeRef its_node, int open_flags)
      : node(std::move(its_node)), flags(open_flags & ~(O_CREAT | O_EXCL | O_TRUNC | O_NOCTTY | O_CLOEXEC)) {}
  virtual ~File() {
    if (on_close) on_close();
  }

  bool readable() const { return asks_to_read(flags); }
  bool writable() const { return asks_to_write(flags); }
  bool blocks() const { return (flags & O_NONBLOCK) == 0; }

  // A write may take only part of the buffer, and is then asked for the rest.
  virtual Result<u64> read(Caller&, IoBuffer&) { return fail(EINVAL); }
  virtual Result<u64> write(Caller&, IoBuffer&) { return fail(EINVAL); }
  virtual Result<u64> read_at(Caller&, IoBuffer&, u64 /*offset*/) { return fail(ESPIPE); }
  virtual Result<u64> write_at(Caller&, IoBuffer&, u64 /*offset*/) { return fail(ESPIPE); }
  virtual Result<u64> seek(i64 /*offset*/, int /*whence*/) { return fail(ESPIPE); }

  virtual Result<> truncate(Caller&, u64 /*size*/) { return fail(EINVAL); }
  virtual Result<> allocate(Caller&, int /*mode*/, u64 /*offset*/, u64 /*length*/) { return fail(ENODEV); }
  virtual Result<> sync() { return fail(EINVAL); }
  virtual Result<Mappable> mappable() { return fail(ENODEV); }
  // What FIONREAD gives.
  virtual Result<u64> unread() { return fail(ENOTTY); }
  virtual SyscallResult ioctl(Caller&, u32 /*request*/, VirtAddr /*argument*/) { return fail(ENOTTY); }
  // The commands of fcntl() that only some files know.
  virtual SyscallResult control(Caller&, int /*command*/, u64 /*argument*/) { return fail(EINVAL); }

  // The poll() events that hold now. Those outside `wanted` may be left out.
  virtual u32 ready(Caller&, u32 /*wanted*/) { return kReadable | kWritable; }
  // Null for a file that is always ready.
  virtual Bell* bell() { return nullptr; }
  // Has a call that is about to sleep wait for these events.
  virtual void watch(Caller& call, u32 /*wanted*/) {
    if (Bell* const own = bell()) call.wait_on(own->sleepers);
  }
  // How long such a call may sleep in all.
  virtual std::optional<Nanoseconds> patience(u32 /*wanted*/) const { return std::nullopt; }

  const NodeRef node;
  int flags;
  LockOwner locks;
  std::shared_ptr<void> claim;  // See FileSystem::claim().
  std::function<void()> on_close;
};

// A file that is read and written at a position.
class SeekableFile : public File {
 public:
  using File::File;

  Result<u64> read(Caller& call, IoBuffer& buffer) override;
  Result<u64> write(Caller& call, IoBuffer& buffer) override;
  Result<u64> seek(i64 offset, int whence) override;

 protected:
  virtual u64 size() { return 0; }

  u64 position_ = 0;
};

// Sends the caller SIGPIPE, and gives the error that goes with it.
tl::unexpected<Errno> broken_pipe(Caller& call);

}  // namespace faultline
