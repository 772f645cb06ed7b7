#pragma once

#include <vector>

#include "kernel/fs/io_buffer.hpp"

namespace faultline {

// Bytes that have been written and not yet read. They are in the host's memory, not in frames.
class ByteQueue {
 public:
  // `total` counts the memory that all of a machine's queues hold.
  explicit ByteQueue(u64& total) : total_(total) {}
  ByteQueue(ByteQueue&&) = default;
  ~ByteQueue() { total_ -= bytes_.capacity(); }

  u64 size() const { return bytes_.size() - head_; }
  bool empty() const { return size() == 0; }
  std::span<const u8> bytes() const { return std::span(bytes_).subspan(head_); }

  // Takes up to `most` bytes from the buffer. Fails with ENOMEM if the queues hold too much.
  Result<u64> fill_from(IoBuffer& buffer, u64 most);
  Result<u64> drain_into(IoBuffer& buffer);
  void discard(u64 count);

 private:
  u64& total_;
  std::vector<u8> bytes_;
  u64 head_ = 0;
};

}  // namespace faultline
