// Page buffering. A dirty victim is unmapped, but waits here to be written: a fault can still take it back
// for nothing, and the writes can go in clusters, when the disk has nothing better to do.
#pragma once

#include "kernel/policy/frame_queue.hpp"
#include "kernel/vm/mechanism.hpp"

namespace faultline {

class ModifiedList final : public Mechanism, public PageStore, public Daemon {
 public:
  explicit ModifiedList(Vm& vm);

  // Parks a dirty victim. If that overfills the list, a cluster is written at once.
  bool take_victim(Frame frame, Evictor by, std::string_view why) override;
  void unpark(Frame frame, Unpark why) override;
  bool flush() override;

  // Writes a cluster, if a whole one is waiting and the disk is idle.
  void after_pageout() override;
  Nanoseconds time_to_work() const override;

  u32 reserved_frames() const override { return limit_; }
  void audit() const override;

 private:
  u32 size() const { return queue_.size(); }
  bool wants(Frame frame, Evictor by) const;
  void remove(Frame frame);
  bool write_cluster();

  Vm& vm_;
  const u32 limit_;
  const u32 cluster_;
  policy::FrameQueue queue_;
};

}  // namespace faultline
