// What the processor declares: Armv8.0-A with its optional CRC and cryptography, as a Cortex-A72 has.
#pragma once

#include <string_view>

#include "emulator/types.hpp"

namespace faultline::aarch64 {

// Linux's AT_HWCAP, and the same bits as /proc/cpuinfo names them.
inline constexpr u64 kHardwareCapabilities = 0x8fb;
inline constexpr std::string_view kFeatureNames = "fp asimd aes pmull sha1 sha2 crc32 cpuid";
inline constexpr u64 kMainId = 0x410fd083;  // MIDR_EL1

}  // namespace faultline::aarch64
