#include "kernel/fs/host_stream.hpp"

#include <sys/ioctl.h>

#include <climits>

#include "kernel/fs/devices.hpp"
#include "kernel/fs/host_node.hpp"
#include "kernel/fs/inherited_file.hpp"
#include "kernel/fs/terminal.hpp"
#include "kernel/fs/virtual_node.hpp"

namespace faultline {
namespace {

// In milliseconds of the host's time.
constexpr int kInputPatience = 250;
constexpr int kOutputPatience = 1000;

FileRef inherit_as_pipe(FileSystem& fs, int host_fd, int flags, HostChannel::Pace pace) {
  const auto channel = std::make_shared<HostChannel>(host_fd, pace);
  const auto node = fs.unnamed_node(S_IFIFO | 0600, "pipe");
  node->opener = [channel, flags](Caller&, NodeRef self, int wanted) -> Result<FileRef> {
    if (!allows_as_much(flags, wanted)) return fail(EACCES);
    return std::make_shared<HostStream>(std::move(self), wanted, channel);
  };
  return std::make_shared<HostStream>(node, flags, channel);
}

}  // namespace

// A host signal ends the wait early.
u32 HostChannel::host_events(u32 wanted, int milliseconds) const {
  pollfd request{fd_, static_cast<short>(wanted), 0};
  return poll(&request, 1, milliseconds) > 0 ? static_cast<u16>(request.revents) : 0;
}

// Reads until `wanted` bytes are here, the input ends or patience does. It never reads ahead, since what the
// guest leaves belongs to the next program.
Result<> HostChannel::gather(u64 wanted) {
  while (gathered_.size() < wanted) {
    const bool waits = gathered_.empty() ? !idle_ : !interactive_;
    if (host_events(POLLIN, waits ? kInputPatience : 0) == 0) {
      (gathered_.empty() ? idle_ : interactive_) = true;
      return fail(EAGAIN);
    }
    Chunk chunk;
    const i64 count = ::read(fd_, chunk.data(), std::min(wanted - gathered_.size(), kChunkSize));
    if (count < 0) return fail(errno == EINTR ? EAGAIN : errno);
    gathered_.insert(gathered_.end(), chunk.begin(), chunk.begin() + count);
    if (count == 0 || interactive_) break;
  }
  idle_ = interactive_;
  return {};
}

Result<u64> HostChannel::read(IoBuffer& buffer) {
  bell.ring();
  const Result<> outcome = gather(std::min(buffer.left(), kChunkSize));
  if (!outcome && gathered_.empty()) return fail(outcome.error().code);
  const u64 count = TRY(buffer.put(gathered_));
  gathered_.erase(gathered_.begin(), gathered_.begin() + static_cast<i64>(count));
  return count;
}

// A pipe that polls as writable has room for PIPE_BUF bytes, so the host's write() does not block.
Result<u64> HostChannel::write(Caller& call, IoBuffer& buffer) {
  bell.ring();
  const bool rehearsal = call.fs.config.host.rehearsal;
  if (!rehearsal && (ready(POLLOUT) & (POLLOUT | POLLERR | POLLHUP)) == 0) return fail(EAGAIN);
  std::array<u8, PIPE_BUF> piece;
  const u64 size = TRY(buffer.take(piece));
  if (rehearsal) return size;
  const i64 count = ::write(fd_, piece.data(), size);
  if (count >= 0) return count;
  return errno == EPIPE ? broken_pipe(call) : fail(errno == EINTR ? EAGAIN : errno);
}

u32 HostChannel::ready(u32 wanted) {
  u32 events = 0;
  if ((wanted & kWritable) != 0) {
    events = host_events(kWritable, congested_ ? 0 : kOutputPatience);
    congested_ = events == 0;
  }
  if ((wanted & kReadable) != 0) {
    const u32 input = gathered_.empty() ? host_events(kReadable, idle_ ? 0 : kInputPatience) : kReadable;
    idle_ |= input == 0;
    // When the writer leaves is the host's business, so a hang-up shows only after the last byte.
    events |= (input & POLLIN) != 0 && unread() != 0 ? kReadable : finished_ ? POLLHUP : input;
  }
  return (wanted & (kReadable | kWritable)) != 0 ? events : host_events(0, 0);
}

Result<u64> HostChannel::unread() const {
  int count = 0;
  TRY(from_host(ioctl(fd_, FIONREAD, &count)));
  return gathered_.size() + count;
}

u32 HostStream::ready(Caller&, u32 wanted) {
  return channel_->ready(wanted & ((readable() ? kReadable : 0) | (writable() ? kWritable : 0)));
}

void HostStream::watch(Caller& call, u32 wanted) {
  call.wait_on_host(channel_->fd(), static_cast<short>(wanted & (kReadable | kWritable)));
}

Result<FileRef> inherit_stream(FileSystem& fs, int host_fd) {
  if (fs.config.host.spooled_input && host_fd == fs.config.host.standard_streams[0])
    return inherit_as_pipe(fs, host_fd, O_RDONLY, HostChannel::Pace::Finished);
  const FileStatus status = TRY(status_on_host(host_fd));
  const int flags = TRY(from_host(fcntl(host_fd, F_GETFL))) & (O_ACCMODE | O_APPEND);
  // The size of a file in /proc or /sys says nothing of its contents, so it cannot have pages.
  if (S_ISREG(status.st_mode) && !shows_host_kernel(host_fd)) return inherit_file(fs, host_fd, flags);
  if (isatty(host_fd) != 0) return fs.terminal().inherit(host_fd, flags);
  if (FileRef device = inherit_device(status, flags)) return device;

  // Whatever else it is, the guest can only read and write it, as it would a pipe.
  return inherit_as_pipe(fs, host_fd, flags, HostChannel::Pace::Patient);
}

}  // namespace faultline
