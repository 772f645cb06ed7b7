#pragma once

#include <string>

#include "emulator/types.hpp"
#include "kernel/result.hpp"

namespace faultline {

struct Machine;

// The kernel's way into the running process's memory. It goes through the MMU and faults as the program
// would; an address that the program could not use gives EFAULT. Any access can evict any frame, so data
// passes through the caller's buffer.
class UserMemory {
 public:
  explicit UserMemory(Machine& machine) : machine_(machine) {}

  PageSize page_size() const;
  // No address from here on is the program's.
  VirtAddr end() const;

  // These copy as much as they can, and tell how much that was.
  u64 read_some(VirtAddr source, std::span<u8> destination) const;
  u64 write_some(VirtAddr destination, std::span<const u8> source) const;

  Result<> read_bytes(VirtAddr source, std::span<u8> destination) const;
  Result<> write_bytes(VirtAddr destination, std::span<const u8> source) const;
  // Gives ENAMETOOLONG if no NUL comes within `limit` bytes.
  Result<std::string> read_string(VirtAddr source, u64 limit) const;

  template <class T>
  Result<T> read(VirtAddr source) const {
    static_assert(std::is_trivially_copyable_v<T>);
    T value;
    TRY(read_bytes(source, {reinterpret_cast<u8*>(&value), sizeof value}));
    return value;
  }

  template <class T>
  Result<> write(VirtAddr destination, const T& value) const {
    static_assert(std::is_trivially_copyable_v<T>);
    return write_bytes(destination, {reinterpret_cast<const u8*>(&value), sizeof value});
  }

  // For an optional result, which a null pointer declines.
  template <class T>
  Result<> write_if_wanted(VirtAddr destination, const T& value) const {
    return destination ? write(destination, value) : Result<>();
  }

 private:
  Machine& machine_;
};

inline std::span<const u8> bytes_of(std::string_view text) {
  return {reinterpret_cast<const u8*>(text.data()), text.size()};
}

}  // namespace faultline
