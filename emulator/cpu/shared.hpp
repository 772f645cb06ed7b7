// What translated code and the engine both read and write.
#pragma once

#include "emulator/cpu/processor.hpp"

namespace faultline {

// A block's number, and a code page's. They last until the cache of blocks is emptied.
using BlockId = u32;
using CodePageId = u32;
inline constexpr u32 kNoId = ~u32{0};
inline constexpr u32 kMostCodePages = 1 << 16;

struct Shared {
  // One addition keeps both counts and tells when to interrupt. The upper bits of `fuel` have the
  // instructions that may still run, and the lower bits the data accesses that were made, at most two for
  // each instruction.
  static constexpr unsigned kFuelShift = 21;
  static constexpr u64 kMostFuel = 1 << (kFuelShift - 2);
  static constexpr i64 cost(u64 instructions, u64 data_accesses) {
    return static_cast<i64>(data_accesses - (instructions << kFuelShift));
  }

  // A block runs only while its fuel, unsigned, is below its page's gate. So one comparison stops it when
  // either the gate is closed or the fuel is negative.
  static constexpr i32 kOpen = INT32_MIN;
  static constexpr i32 kClosed = 0;

  // Where a computed jump looks for its target. It may be stale, since every block checks its own gate.
  struct Jump {
    u64 pc;
    const u8* code;
  };
  static constexpr u64 kJumps = 1 << 14;
  // For a number or a Value. The low bits alone would do badly, since most functions are aligned.
  static auto jump_index(auto pc) { return (pc ^ (pc >> 12)) & (kJumps - 1); }

  alignas(16) std::array<u8, ProcessorState::kMostBytes> processor_state{};
  i64 fuel = 0;
  u32* log = nullptr;       // With Observation::Complete, where the next use is logged: see FastTlb.
  u32 instruction = kNoId;  // The last to make a computed jump, or a call that may raise an exception.
  u32 store_source = 0;     // The offset from here of the bytes that a wide store will write, or kNoId.
  u64 awaited_return = 0;   // See Cpu::await_return().
  std::array<i32, kMostCodePages> gates{};
  std::array<Jump, kJumps> jumps;
};
static_assert(sizeof(Shared) <= kBridgeStateBytes);

}  // namespace faultline
