#pragma once

#include <sys/syscall.h>

#include "kernel/syscall/call.hpp"

namespace faultline {

// System calls by number. A handler takes a Call and its arguments with their types, such as
// `SyscallResult sys_chmod(Call& call, UserString path, u32 mode)`.
class SyscallTable {
 public:
  enum class Shape : u8 { Int, Long, Unsigned, Pointer, String };

  struct Entry {
    SyscallResult (*handler)(Call&, const std::array<u64, 6>&) = nullptr;
    std::span<const Shape> shapes;
  };

  // Holds every call that the kernel has.
  SyscallTable();

  template <auto kHandler>
  void add(u64 number) {
    entries_.at(number) = entry_for<kHandler>(kHandler);
  }

  const Entry* find(u64 number) const {
    return number < entries_.size() && entries_[number].handler != nullptr ? &entries_[number] : nullptr;
  }

 private:
  template <class T>
  static constexpr Shape shape_of() {
    if (std::is_same_v<T, UserString>) return Shape::String;
    if (std::is_same_v<T, VirtAddr>) return Shape::Pointer;
    return sizeof(T) <= sizeof(int) ? Shape::Int : std::is_signed_v<T> ? Shape::Long : Shape::Unsigned;
  }

  template <class T>
  static T decode(u64 value) {
    if constexpr (std::is_same_v<T, UserString>) {
      return {VirtAddr(value)};
    } else {
      return static_cast<T>(value);
    }
  }

  template <auto kHandler, class... Arguments>
  static Entry entry_for(SyscallResult (*)(Call&, Arguments...)) {
    static constexpr std::array<Shape, sizeof...(Arguments)> kShapes{shape_of<Arguments>()...};
    const auto handler = [](Call& call, const std::array<u64, 6>& values) {
      return [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
        return kHandler(call, decode<Arguments>(values[kIndex])...);
      }
      (std::index_sequence_for<Arguments...>());
    };
    return {handler, kShapes};
  }

  std::array<Entry, 512> entries_{};
};

// The name of a system call, whether or not the kernel has it.
std::string syscall_name(u64 number);

void add_file_calls(SyscallTable& table);
void add_futex_calls(SyscallTable& table);
void add_identity_calls(SyscallTable& table);
void add_memory_calls(SyscallTable& table);
void add_paging_calls(SyscallTable& table);
void add_memory_lock_calls(SyscallTable& table);
void add_process_calls(SyscallTable& table);
void add_resource_calls(SyscallTable& table);
void add_shared_memory_calls(SyscallTable& table);
void add_signal_calls(SyscallTable& table);
void add_time_calls(SyscallTable& table);

}  // namespace faultline
