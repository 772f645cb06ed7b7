#pragma once

#include <vector>

#include "kernel/fs/io_buffer.hpp"

namespace faultline {

// Bytes that have been written and not yet read.
class ByteQueue {
 public:
  u64 size() const { return bytes_.size() - head_; }
  bool empty() const { return size() == 0; }
  std::span<const u8> bytes() const { return std::span(bytes_).subspan(head_); }

  void append(std::span<const u8> more) { bytes_.insert(bytes_.end(), more.begin(), more.end()); }

  void drop(u64 count) {
    head_ += count;
    if (head_ < size()) return;  // Moving less than was read keeps the cost linear.
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<i64>(head_));
    head_ = 0;
  }

  // Takes up to `most` bytes from the buffer.
  Result<u64> fill_from(IoBuffer& buffer, u64 most) {
    const u64 before = bytes_.size();
    bytes_.resize(before + std::min(most, buffer.left()));
    const auto count = buffer.take(std::span(bytes_).subspan(before));
    bytes_.resize(before + count.value_or(0));
    return count;
  }

  Result<u64> drain_into(IoBuffer& buffer) {
    const u64 count = TRY(buffer.put(bytes()));
    drop(count);
    return count;
  }

 private:
  std::vector<u8> bytes_;
  u64 head_ = 0;
};

}  // namespace faultline
