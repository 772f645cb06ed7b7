// What the processor says of itself.
#pragma once

#include <array>

#include "emulator/types.hpp"

namespace faultline::x86 {

using CpuidLeaf = std::array<u32, 4>;  // eax, ebx, ecx, edx

CpuidLeaf cpuid(u32 leaf, u32 subleaf);

// The parts of the state that xsave knows: x87, SSE and AVX.
inline constexpr u64 kXcr0 = 7;

}  // namespace faultline::x86
