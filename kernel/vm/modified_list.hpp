// Page buffering. A dirty victim is unmapped, but waits here to be written: a fault can still take it back
// for nothing, and the writes can go in clusters, when the disk has nothing better to do.
#pragma once

#include "kernel/events.hpp"
#include "kernel/policy/frame_queue.hpp"

namespace faultline {

struct Vm;

class ModifiedList {
 public:
  explicit ModifiedList(Vm& vm);

  u32 size() const { return queue_.size(); }
  u32 limit() const { return limit_; }
  bool contains(Frame frame) const { return queue_.contains(frame); }

  // Whether this victim should wait here. A fault needs its victim's frame at once.
  bool wants(Frame frame, Evictor by) const;
  // Takes an unmapped frame. If that overfills the list, a cluster is written at once.
  void add(Frame frame);
  void remove(Frame frame);

  // Writes the oldest pages and moves them to the free pool. Returns false if that freed none.
  bool write_cluster();
  // The same, if a whole cluster is waiting and the disk is idle.
  void write_if_idle();
  // How long until that will be so, if nothing else happens.
  Nanoseconds time_to_idle_write() const;

 private:
  Vm& vm_;
  const u32 limit_;
  const u32 cluster_;
  policy::FrameQueue queue_;
};

// Writes those of the frames that are dirty, in this order, to adjacent swap slots if it can find them. Some
// stay dirty if swap is full.
void write_together(Vm& vm, std::span<const Frame> frames);

}  // namespace faultline
