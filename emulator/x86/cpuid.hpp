// What the processor says of itself.
#pragma once

#include <array>
#include <string>

#include "emulator/types.hpp"

namespace faultline::x86 {

// The level of x86-64 that is declared. Programs choose their routines by it, but the instructions of both
// levels always run.
enum class Level : u8 { V2, V3 };

using CpuidLeaf = std::array<u32, 4>;  // eax, ebx, ecx, edx

CpuidLeaf cpuid(Level level, u32 leaf, u32 subleaf);

// The same features, as /proc/cpuinfo lists them.
std::string feature_names(Level level);

}  // namespace faultline::x86
