// The standard streams that faultline was started with.
#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

// A host pipe, socket or terminal. The descriptor is shared with other processes, so its flags are left
// alone.
//
// How the host happens to schedule those processes should not show in a run. So the machine stands still for
// a moment until a read can be filled or a write taken, and only then lets the guest find the stream not
// ready.
class HostChannel {
 public:
  // Finished: the writer has left, and the descriptor is a file of all that it wrote.
  enum class Pace : u8 { Patient, Interactive, Finished };
  HostChannel(int fd, Pace pace)
      : fd_(fd),
        finished_(pace == Pace::Finished),
        interactive_(pace == Pace::Interactive),
        idle_(interactive_) {}

  int fd() const { return fd_; }
  Result<u64> read(IoBuffer& buffer);
  Result<u64> write(Caller& call, IoBuffer& buffer);
  u32 ready(u32 wanted);
  Result<u64> unread() const;

  Bell bell;  // Each transfer starts a new edge.

 private:
  u32 host_events(u32 wanted, int milliseconds) const;
  Result<> gather(u64 wanted);

  int fd_;
  bool finished_;
  std::vector<u8> gathered_;
  bool interactive_;  // The writer has stopped short before, perhaps to wait for an answer.
  bool idle_;         // The last wait for input was in vain.
  bool congested_ = false;
};

class HostStream : public File {
 public:
  HostStream(NodeRef its_node, int its_flags, std::shared_ptr<HostChannel> channel)
      : File(std::move(its_node), its_flags), channel_(std::move(channel)) {}

  Result<u64> read(Caller&, IoBuffer& buffer) override { return channel_->read(buffer); }
  Result<u64> write(Caller& call, IoBuffer& buffer) override { return channel_->write(call, buffer); }
  Result<u64> unread() override { return channel_->unread(); }
  u32 ready(Caller&, u32 wanted) override;
  Bell* bell() override { return &channel_->bell; }
  void watch(Caller& call, u32 wanted) override;

 protected:
  std::shared_ptr<HostChannel> channel_;
};

// The guest's view of one of the host's descriptors. Fails if that is not open.
Result<FileRef> inherit_stream(FileSystem& fs, int host_fd);

}  // namespace faultline
