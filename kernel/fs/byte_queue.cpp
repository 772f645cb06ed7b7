#include "kernel/fs/byte_queue.hpp"

namespace faultline {

Result<u64> ByteQueue::fill_from(IoBuffer& buffer, u64 most) {
  constexpr u64 kMostQueued = 128 << 20;
  if (total_ > kMostQueued) return fail(ENOMEM);
  const u64 before = bytes_.size();
  total_ -= bytes_.capacity();
  bytes_.resize(before + std::min(most, buffer.left()));
  total_ += bytes_.capacity();
  const auto count = buffer.take(std::span(bytes_).subspan(before));
  bytes_.resize(before + count.value_or(0));
  return count;
}

Result<u64> ByteQueue::drain_into(IoBuffer& buffer) {
  const u64 count = TRY(buffer.put(bytes()));
  discard(count);
  return count;
}

void ByteQueue::discard(u64 count) {
  head_ += count;
  if (head_ < size()) return;  // Moving less than was read keeps the cost linear.
  total_ -= bytes_.capacity();
  bytes_ = std::vector<u8>(bytes().begin(), bytes().end());
  total_ += bytes_.capacity();
  head_ = 0;
}

}  // namespace faultline
