// System calls in words.
#include <fmt/core.h>

#include <cstring>

#include "kernel/syscall/dispatch.hpp"

namespace faultline {
namespace {

constexpr u64 kLongestShownString = 256;
constexpr u64 kLargestInDecimal = 1 << 24;

std::string shown_number(u64 value) {
  return value < kLargestInDecimal ? std::to_string(value) : fmt::format("{:#x}", value);
}

// It peeks, so that watching a run does not change it.
std::string shown_string(const Subsystems& kernel, VirtAddr address) {
  std::string text = "\"";
  for (u64 i = 0; i < kLongestShownString; ++i) {
    u8 byte = 0;
    if (!kernel.peek(address + i, {&byte, 1})) return fmt::format("{:#x}", address.value);
    if (byte == 0) return text + '"';
    const bool plain = byte >= ' ' && byte < 0x7f && byte != '"' && byte != '\\';
    text += plain ? std::string(1, static_cast<char>(byte)) : fmt::format("\\x{:02x}", byte);
  }
  return text + "\"...";
}

std::string shown_argument(const Subsystems& kernel, SyscallTable::Shape shape, u64 value) {
  switch (shape) {
    case SyscallTable::Shape::Int:
      return std::to_string(static_cast<i32>(value));
    case SyscallTable::Shape::Long:
      return std::to_string(static_cast<i64>(value));
    case SyscallTable::Shape::Unsigned:
      return shown_number(value);
    case SyscallTable::Shape::String:
      return value == 0 ? "NULL" : shown_string(kernel, VirtAddr(value));
    default:
      return value == 0 ? "NULL" : fmt::format("{:#x}", value);
  }
}

}  // namespace

std::string describe_call(const Subsystems& kernel, const SyscallTable& table,
                          const SystemCallRequest& request) {
  const SyscallTable::Entry* entry = table.find(request.number);
  std::string text = table.name_of(request.number) + (entry == nullptr ? "(..." : "(");
  for (std::size_t i = 0; entry != nullptr && i < entry->shapes.size(); ++i) {
    text += (i == 0 ? "" : ", ") + shown_argument(kernel, entry->shapes[i], request.arguments[i]);
  }
  return text + ")";
}

std::string describe_result(const SyscallResult& result) {
  if (result) return shown_number(*result);
  const int code = result.error().code;
  return code == kNoReturn ? "?" : fmt::format("-1 {} ({})", strerrorname_np(code), std::strerror(code));
}

}  // namespace faultline
