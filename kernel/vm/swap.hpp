#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "emulator/devices/host_memory.hpp"
#include "kernel/host_fd.hpp"
#include "kernel/vm/page.hpp"
#include "kernel/vm/steps.hpp"
#include "kernel/vm/support/swap_buffer.hpp"

namespace faultline {

// The swap file and its slots. The file has no name, so it cannot outlive the run.
class SwapSpace {
 public:
  // The host counts what we touch through a mapping as our memory. So only the first slots are used that way,
  // which is the quickest, and the rest go through a buffer.
  static constexpr u64 kMappedBytes = 48 << 20;

  SwapSpace(u32 slots, PageSize page_size, const paging::Steps& steps = paging::kOwnSteps)
      : steps_(steps), page_size_(page_size), capacity_(slots) {}

  // A slot that nobody holds, or nothing if swap is full. Throws if the host's disk is.
  std::optional<SwapSlot> allocate();
  // The first of `count` adjacent slots, if such are easy to find.
  std::optional<SwapSlot> allocate_run(u32 count);
  void release(SwapSlot slot);

  // The bytes are valid until swap is next used.
  ConstPageBytes read(SwapSlot slot) { return is_mapped(slot) ? bytes(slot) : buffer().read(slot.value); }
  void write(SwapSlot slot, ConstPageBytes page) {
    if (!is_mapped(slot)) return buffer().write(slot.value, page);
    copy_page(page, bytes(slot));
  }
  // Any slot through the mapping, to read or to write. Work in the first lab format uses this.
  PageBytes bytes(SwapSlot slot) {
    if (!is_mapped(slot)) buffer().evict(slot.value);
    return mapping_->page(slot.value, page_size_);
  }

  u32 capacity() const { return capacity_; }
  u32 used() const { return ever_used_ - static_cast<u32>(released_.size()); }
  u32 peak() const { return ever_used_; }
  const std::vector<SwapSlot>& released() const { return released_; }

 private:
  bool is_mapped(SwapSlot slot) const { return slot.value < kMappedBytes >> page_size_.shift; }
  SwapBuffer& buffer() { return buffer_ ? *buffer_ : buffer_.emplace(file_.get(), page_size_); }
  void grow_file();

  const paging::Steps& steps_;
  const PageSize page_size_;
  u32 capacity_;
  u32 ever_used_ = 0;
  u32 in_file_ = 0;
  std::vector<SwapSlot> released_;
  HostFd file_;
  std::unique_ptr<HostMemory> mapping_;
  std::optional<SwapBuffer> buffer_;
};

}  // namespace faultline
