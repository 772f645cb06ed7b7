#include "kernel/fs/io_buffer.hpp"

#include <algorithm>
#include <climits>

namespace faultline {

Result<IoBuffer> IoBuffer::at(const UserMemory& user, VirtAddr address, u64 size) {
  IoBuffer buffer(user);
  TRY(buffer.add({address, size}));
  return buffer;
}

Result<IoBuffer> IoBuffer::scattered(const UserMemory& user, VirtAddr vectors, u64 count) {
  if (count > IOV_MAX) return fail(EINVAL);
  IoBuffer buffer(user);
  for (u64 i = 0; i < count; ++i) {
    const Piece piece = TRY(user.read<Piece>(vectors + i * sizeof(Piece)));
    if (static_cast<i64>(piece.size) < 0) return fail(EINVAL);
    TRY(buffer.add(piece));
  }
  return buffer;
}

Result<> IoBuffer::add(Piece piece) {
  constexpr u64 kLargestTransfer = 0x7fff'f000;
  const u64 end = user_->end().value;
  if (piece.size > end || piece.address.value > end - piece.size) return fail(EFAULT);
  piece.size = std::min(piece.size, kLargestTransfer - size_);
  pieces_.push_back(piece);
  size_ += piece.size;
  return {};
}

// Calls copy(address, bytes moved so far, count) for each piece that the next `wanted` bytes lie in.
template <class Copy>
Result<u64> IoBuffer::advance(u64 wanted, Copy copy) {
  u64 moved = 0;
  u64 skip = done_;
  for (const Piece& piece : pieces_) {
    const u64 start = std::min(skip, piece.size);
    skip -= start;
    const u64 count = std::min(piece.size - start, wanted - moved);
    if (count == 0) continue;
    const u64 copied = copy(piece.address + start, moved, count);
    moved += copied;
    done_ += copied;
    if (copied < count) return done_or(moved, {EFAULT});
  }
  return moved;
}

std::pair<VirtAddr, u64> IoBuffer::next_piece() const {
  u64 skip = done_;
  for (const Piece& piece : pieces_) {
    if (skip < piece.size) return {piece.address + skip, std::min(piece.size - skip, left())};
    skip -= piece.size;
  }
  return {};
}

Result<u64> IoBuffer::put(std::span<const u8> source) {
  const u64 wanted = std::min<u64>(source.size(), left());
  if (user_ == nullptr) {
    std::copy_n(source.data(), wanted, own_.data() + done_);
    done_ += wanted;
    return wanted;
  }
  return advance(wanted, [&](VirtAddr address, u64 offset, u64 count) {
    return user_->write_some(address, source.subspan(offset, count));
  });
}

Result<u64> IoBuffer::take(std::span<u8> destination) {
  const u64 wanted = std::min<u64>(destination.size(), left());
  if (user_ == nullptr) {
    std::copy_n(own_.data() + done_, wanted, destination.data());
    done_ += wanted;
    return wanted;
  }
  return advance(wanted, [&](VirtAddr address, u64 offset, u64 count) {
    return user_->read_some(address, destination.subspan(offset, count));
  });
}

}  // namespace faultline
