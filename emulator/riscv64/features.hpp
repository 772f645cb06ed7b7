// What the processor declares: RV64GC.
#pragma once

#include <string_view>

#include "emulator/types.hpp"

namespace faultline::riscv64 {

// As /proc/cpuinfo gives it.
inline constexpr std::string_view kIsaString = "rv64imafdc";

// Linux's AT_HWCAP has a bit for each letter.
inline constexpr u64 kHardwareCapabilities = [] {
  u64 bits = 0;
  for (const char letter : kIsaString.substr(4)) bits |= u64{1} << (letter - 'a');
  return bits;
}();

}  // namespace faultline::riscv64
