#include "kernel/fs/pipe.hpp"

#include <bit>
#include <climits>

#include "kernel/fs/virtual_node.hpp"

namespace faultline {
namespace {

class PipeEnd : public File {
 public:
  PipeEnd(NodeRef its_node, int its_flags, std::shared_ptr<Pipe> pipe)
      : File(std::move(its_node), its_flags),
        pipe_(std::move(pipe)),
        partners_gone_(partners().opened - partners().open) {
    if (readable()) ++pipe_->readers.open, ++pipe_->readers.opened;
    if (writable()) ++pipe_->writers.open, ++pipe_->writers.opened;
    pipe_->bell.ring();
  }

  ~PipeEnd() override {
    if (readable()) --pipe_->readers.open;
    if (writable()) --pipe_->writers.open;
    pipe_->bell.ring();
  }

  // Whether the other end has been open at any time since this one was.
  bool has_met_partner() const { return partners().opened > partners_gone_; }

  Result<u64> read(Caller&, IoBuffer& buffer) override {
    if (pipe_->data.empty() && pipe_->writers.open > 0) return fail(EAGAIN);
    if (!pipe_->data.empty()) pipe_->bell.ring();
    return pipe_->data.drain_into(buffer);
  }

  Result<u64> write(Caller& call, IoBuffer& buffer) override {
    if (pipe_->readers.open == 0) return broken_pipe(call);
    const bool atomic = buffer.size() <= PIPE_BUF;
    if (room() < (atomic ? buffer.left() : 1)) return fail(EAGAIN);
    pipe_->bell.ring();
    return pipe_->data.fill_from(buffer, room());
  }

  Result<> allocate(Caller&, int, u64, u64) override { return fail(ESPIPE); }
  Result<u64> unread() override { return pipe_->data.size(); }
  Bell* bell() override { return &pipe_->bell; }

  u32 ready(Caller&, u32) override {
    u32 events = 0;
    if (readable() && !pipe_->data.empty()) events |= kReadable;
    if (readable() && pipe_->writers.open == 0 && has_met_partner()) events |= POLLHUP;
    if (writable() && room() >= PIPE_BUF) events |= kWritable;
    if (writable() && pipe_->readers.open == 0) events |= POLLERR;
    return events;
  }

  SyscallResult control(Caller& call, int command, u64 argument) override {
    constexpr u64 kLargestPipe = 1 << 20;
    if (command == F_GETPIPE_SZ) return pipe_->capacity;
    if (command != F_SETPIPE_SZ) return fail(EINVAL);
    if (argument > kLargestPipe) return fail(EPERM);
    const u64 capacity = std::bit_ceil(std::max(argument, call.page_size.bytes()));
    if (capacity < pipe_->data.size()) return fail(EBUSY);
    pipe_->bell.ring();
    return pipe_->capacity = capacity;
  }

 private:
  const Pipe::Ends& partners() const { return writable() ? pipe_->readers : pipe_->writers; }
  u64 room() const { return pipe_->capacity - pipe_->data.size(); }

  std::shared_ptr<Pipe> pipe_;
  u64 partners_gone_;
};

}  // namespace

std::array<FileRef, 2> make_pipe(FileSystem& fs, int flags) {
  const auto pipe = std::make_shared<Pipe>(fs);
  const auto node = fs.unnamed_node(S_IFIFO | 0600, "pipe");
  node->opener = [pipe](Caller&, NodeRef self, int open_flags) {
    return std::make_shared<PipeEnd>(std::move(self), open_flags, pipe);
  };
  return {std::make_shared<PipeEnd>(node, flags | O_RDONLY, pipe),
          std::make_shared<PipeEnd>(node, flags | O_WRONLY, pipe)};
}

Result<FileRef> open_fifo(Caller& call, NodeRef node, std::shared_ptr<Pipe> pipe, int flags) {
  const bool blocks = (flags & O_NONBLOCK) == 0;
  if (!blocks && (flags & O_ACCMODE) == O_WRONLY && pipe->readers.open == 0) return fail(ENXIO);
  // The end counts as open while the call sleeps, so that its partner's open() need not.
  std::shared_ptr<void>& held = call.thread.call->held;
  if (!held) held = std::make_shared<PipeEnd>(std::move(node), flags, std::move(pipe));
  const auto end = std::static_pointer_cast<PipeEnd>(held);
  if (!blocks || end->has_met_partner()) return end;
  end->watch(call, 0);
  return fail(call.sleep().error().code);
}

}  // namespace faultline
