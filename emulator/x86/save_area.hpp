// The x87 and vector registers as fxsave and xsave lay them out in memory. Signal frames use the same layout.
#pragma once

#include "emulator/x86/registers.hpp"

namespace faultline::x86 {

// The parts of the state, as XCR0 and xsave's masks number them.
inline constexpr u64 kX87Component = 1;
inline constexpr u64 kSseComponent = 2;
inline constexpr u64 kAvxComponent = 4;
inline constexpr u64 kAllComponents = 7;

// The bits of MXCSR that may be set.
inline constexpr u32 kMxcsrMask = 0xffff;

// How much is kept of the x87's last addresses: 32 bits by fxsave, and 64 by fxsave64.
enum class PointerWidth : bool { Narrow, Wide };

using HalfVector = std::array<u8, 16>;

struct LegacyArea {
  static constexpr unsigned kAlignment = 16;

  u16 control;
  u16 status;
  u16 occupied;
  u16 opcode;
  u64 instruction;
  u64 operand;
  u32 mxcsr;
  u32 mxcsr_mask;
  std::array<std::array<u64, 2>, 8> stack;  // From ST(0).
  std::array<HalfVector, 16> xmm;
  std::array<u8, 48> reserved;
  std::array<u8, 48> for_software;
};
static_assert(sizeof(LegacyArea) == 512);

struct SaveArea {
  static constexpr unsigned kAlignment = 64;

  LegacyArea legacy;
  u64 in_use;  // A component that is not among these is restored to its initial state.
  std::array<u64, 2> must_be_zero;
  std::array<u64, 5> reserved;
  std::array<HalfVector, 16> upper_halves;
};
static_assert(sizeof(SaveArea) == 832);

// The components that are not in their initial state.
u64 components_in_use(const FloatState& state);

// fxsave and xsave. They leave alone what they have nothing for.
void save(const FloatState& state, LegacyArea& area, PointerWidth pointers = PointerWidth::Wide);
void save(const FloatState& state, SaveArea& area, u64 components,
          PointerWidth pointers = PointerWidth::Wide);

// fxrstor and xrstor. They return false, having changed nothing, if a reserved bit is set.
[[nodiscard]] bool restore(FloatState& state, const LegacyArea& area,
                           PointerWidth pointers = PointerWidth::Wide);
[[nodiscard]] bool restore(FloatState& state, const SaveArea& area, u64 components,
                           PointerWidth pointers = PointerWidth::Wide);

}  // namespace faultline::x86
