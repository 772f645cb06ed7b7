#pragma once

#include "emulator/devices/host_memory.hpp"

namespace faultline {

// Physical memory.
class Ram {
 public:
  // What the hardware knows of a frame besides its bytes.
  struct Tag {
    PageId page;               // Lets translated code outlive the frame that it came from.
    Nanoseconds ready_at = 0;  // Until then a disk transfer is using the frame.
  };

  Ram(u32 frames, PageSize page_size)
      : frames_(frames),
        page_size_(page_size),
        memory_(frames * page_size.bytes(), "cannot reserve the emulated RAM"),
        tags_(frames * sizeof(Tag), "cannot reserve the emulated RAM") {
    memory_.expect_dense_use();
  }

  u32 frames() const { return frames_; }
  PageSize page_size() const { return page_size_; }
  PageBytes bytes(Frame frame) const { return memory_.page(frame.value, page_size_); }
  Tag& tag(Frame frame) const { return reinterpret_cast<Tag*>(tags_.data())[frame.value]; }

 private:
  u32 frames_;
  PageSize page_size_;
  HostMemory memory_;
  HostMemory tags_;
};

}  // namespace faultline
