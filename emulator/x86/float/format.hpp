// What SSE and the x87 share: IEEE's formats, rounding modes and exceptions.
#pragma once

#include <type_traits>

#include "emulator/types.hpp"

namespace faultline::x86 {

// The exceptions, as MXCSR and the x87's status and control words number them.
inline constexpr u32 kInvalid = 1;
inline constexpr u32 kDenormal = 2;
inline constexpr u32 kDivideByZero = 4;
inline constexpr u32 kOverflow = 8;
inline constexpr u32 kUnderflow = 16;
inline constexpr u32 kInexact = 32;
inline constexpr u32 kAllExceptions = 63;
// These are found in the operands, before there is a result.
inline constexpr u32 kOperandExceptions = kInvalid | kDenormal | kDivideByZero;

enum class Rounding : u8 { Nearest, Down, Up, TowardZero };
enum class Order : u8 { Less, Equal, Greater, Unordered };
// Which NaNs make a comparison invalid: only signalling ones, or all.
enum class Comparison : u8 { Quiet, Signalling };

// ZF, PF and CF, as comiss and fcomi set them.
constexpr u32 rflags_for(Order order) {
  return order == Order::Less ? 0x01 : order == Order::Equal ? 0x40 : order == Order::Greater ? 0 : 0x45;
}

// A half, a single or a double, named by the unsigned type that holds its bits.
template <class Bits>
struct Ieee {
  static_assert(std::is_same_v<Bits, u16> || std::is_same_v<Bits, u32> || std::is_same_v<Bits, u64>);
  static constexpr int kWidth = 8 * sizeof(Bits);
  static constexpr int kFractionBits = kWidth == 16 ? 10 : kWidth == 32 ? 23 : 52;
  static constexpr int kBias = (1 << (kWidth - kFractionBits - 2)) - 1;
  static constexpr Bits kSign = Bits{1} << (kWidth - 1);
  static constexpr Bits kLeastNormal = Bits{1} << kFractionBits;
  static constexpr Bits kInfinity = kSign - kLeastNormal;

  static constexpr Bits magnitude(Bits a) { return a & (kSign - 1); }
  static constexpr Bits flushed(Bits a) { return magnitude(a) < kLeastNormal ? a & kSign : a; }
  static constexpr bool is_zero(Bits a) { return magnitude(a) == 0; }
  static constexpr bool is_normal(Bits a) {
    return Bits(magnitude(a) - kLeastNormal) < kInfinity - kLeastNormal;
  }
};

}  // namespace faultline::x86
