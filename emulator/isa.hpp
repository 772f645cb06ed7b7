// The instruction sets that a machine may have.
#pragma once

#include <array>
#include <string_view>

#include "emulator/types.hpp"

namespace faultline {

enum class Isa : u8 { X86_64, AArch64, RiscV64 };
inline constexpr std::array kIsas{Isa::X86_64, Isa::AArch64, Isa::RiscV64};

#ifdef __aarch64__
inline constexpr Isa kHostIsa = Isa::AArch64;
#else
inline constexpr Isa kHostIsa = Isa::X86_64;
#endif

// As uname() gives it.
constexpr std::string_view name_of(Isa isa) {
  return isa == Isa::X86_64 ? "x86_64" : isa == Isa::AArch64 ? "aarch64" : "riscv64";
}

// As a message names it.
constexpr std::string_view title_of(Isa isa) {
  return isa == Isa::X86_64 ? "x86-64" : isa == Isa::AArch64 ? "AArch64" : "RISC-V 64";
}

// Whether this build has a processor for it. CMake's FAULTLINE_GUESTS decides.
bool is_built(Isa isa);

}  // namespace faultline
