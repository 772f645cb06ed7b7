#pragma once

#include "kernel/syscall/call.hpp"

namespace faultline {

// System calls, which are added by name and found by the number that the architecture gives that name. A
// handler takes a Call and its arguments with their types, such as `SyscallResult sys_chmod(Call& call,
// UserString path, u32 mode)`.
class SyscallTable {
 public:
  enum class Shape : u8 { Int, Long, Unsigned, Pointer, String };

  struct Entry {
    SyscallResult (*handler)(Call&, const std::array<u64, 6>&) = nullptr;
    std::span<const Shape> shapes;
  };

  // Holds every call that the kernel has.
  explicit SyscallTable(const Architecture& architecture);

  // Does nothing if the architecture has no such call.
  template <auto kHandler>
  void add(std::string_view name) {
    put(name, entry_for<kHandler>(kHandler));
  }

  // The name of a system call, whether or not the kernel has it.
  std::string name_of(u64 number) const;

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

  void put(std::string_view name, Entry entry);

  std::span<const SyscallNumber> numbers_;
  std::array<Entry, 512> entries_{};
};

// clone(), once the architecture has put its arguments in order.
SyscallResult clone_with(Call& call, u64 flags, VirtAddr stack, VirtAddr parent_tid, VirtAddr child_tid,
                         u64 tls);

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
void add_semaphore_calls(SyscallTable& table);
void add_numa_calls(SyscallTable& table);
void add_other_process_calls(SyscallTable& table);
void add_time_calls(SyscallTable& table);

}  // namespace faultline
