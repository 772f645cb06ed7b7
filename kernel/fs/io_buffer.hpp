#pragma once

#include <array>
#include <boost/container/small_vector.hpp>

#include "kernel/vm/user_memory.hpp"

namespace faultline {

// Data passes between a file and user memory in pieces of this size.
inline constexpr u64 kChunkSize = 64 << 10;
using Chunk = std::array<u8, kChunkSize>;

// The caller's side of a read or a write: pieces of user memory, or bytes of the kernel's own.
class IoBuffer {
 public:
  explicit IoBuffer(std::span<u8> bytes) : own_(bytes), size_(bytes.size()) {}
  static Result<IoBuffer> at(const UserMemory& user, VirtAddr address, u64 size);
  // From an array of struct iovec.
  static Result<IoBuffer> scattered(const UserMemory& user, VirtAddr vectors, u64 count);

  u64 size() const { return size_; }
  u64 left() const { return size_ - done_; }
  // Carries on from this many bytes into the buffer.
  void resume_at(u64 done) { done_ = std::min(done, size_); }

  // The user memory that comes next, as far as it is in one piece. It has no size if there is none.
  std::pair<VirtAddr, u64> next_piece() const;

  // These move as much as fits and tell how much that was. They fail if a bad address let nothing through.
  Result<u64> put(std::span<const u8> source);
  Result<u64> take(std::span<u8> destination);

  // These move a whole value or fail: with EINVAL if the buffer is too small.
  template <class T>
  Result<u64> put_value(const T& value) {
    if (left() < sizeof value) return fail(EINVAL);
    if (TRY(put({reinterpret_cast<const u8*>(&value), sizeof value})) < sizeof value) return fail(EFAULT);
    return sizeof value;
  }

  template <class T>
  Result<T> take_one() {
    T value;
    if (left() < sizeof value) return fail(EINVAL);
    if (TRY(take({reinterpret_cast<u8*>(&value), sizeof value})) < sizeof value) return fail(EFAULT);
    return value;
  }

 private:
  struct Piece {
    VirtAddr address;
    u64 size;
  };

  explicit IoBuffer(const UserMemory& user) : user_(&user) {}
  Result<> add(Piece piece);
  template <class Copy>
  Result<u64> advance(u64 wanted, Copy copy);

  const UserMemory* user_ = nullptr;
  boost::container::small_vector<Piece, 2> pieces_;
  std::span<u8> own_;
  u64 size_ = 0;
  u64 done_ = 0;
};

// The result of a transfer that met an error after moving `done` bytes.
inline Result<u64> done_or(u64 done, Errno error) {
  if (done == 0) return fail(error.code);
  return done;
}

}  // namespace faultline
