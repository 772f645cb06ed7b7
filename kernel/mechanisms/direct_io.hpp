#pragma once

#include <deque>

#include "kernel/vm/mechanism.hpp"

namespace faultline {

// O_DIRECT: the disk reads and writes a process's own frames, so the data is not in memory twice. The disk
// knows nothing of page tables, so each frame is pinned until its transfer ends. The first such call switches
// it on.
class DirectIo final : public Mechanism, public Daemon {
 public:
  enum class Direction : u8 { FromFile, ToFile };

  explicit DirectIo(Vm& vm) : vm_(vm) {}

  // Moves up to `size` bytes between the file and the running process, as one request to the disk for every
  // kLargestRequest pages. Tells how many it moved, or fails if that is none.
  Result<u64> transfer(FileObject& file, u64 offset, VirtAddr address, u64 size, Direction direction);

  // Unpins the frames whose transfers have ended.
  void before_pageout() override;
  // Waits for every transfer, since memory needs their frames. Returns false if there are none.
  bool wait_for_frames() override;

 private:
  static constexpr u64 kLargestRequest = 32;

  struct Pin {
    Frame frame;
    PageId page;
    Nanoseconds until;
  };

  Result<u64> move_page(FileObject& file, u64 offset, VirtAddr address, u64 size, Direction direction);
  void submit();
  void unpin_until(Nanoseconds time);

  Vm& vm_;
  std::deque<Pin> pins_;  // Those of the request being gathered are last, and have no end yet.
  u64 gathered_ = 0;
  u64 first_block_ = 0;
};

}  // namespace faultline
