// Signal sets, actions and stacks, as guests lay them out.
#pragma once

#include <array>

#include "kernel/abi/common.hpp"

namespace faultline {

inline constexpr int kLastSignal = 64;

// Bit N - 1 stands for signal N.
using SignalSet = u64;
constexpr SignalSet signal_bit(int signal) { return SignalSet{1} << (signal - 1); }
inline constexpr SignalSet kUnblockable = signal_bit(SIGKILL) | signal_bit(SIGSTOP);

// As rt_sigaction() lays it out, though on RISC-V with no restorer.
struct SignalAction {
  static constexpr u64 kDefault = 0;
  static constexpr u64 kIgnore = 1;
  static constexpr u64 kHasRestorer = 0x0400'0000;  // A flag.

  u64 handler = kDefault;
  u64 flags = 0;
  VirtAddr restorer;
  SignalSet mask = 0;

  bool catches() const { return handler > kIgnore; }
};
using SignalActions = std::array<SignalAction, kLastSignal + 1>;

// As sigaltstack() lays it out.
struct SignalStack {
  static constexpr i32 kAutoDisarm = i32{1} << 31;

  VirtAddr base;
  i32 flags = SS_DISABLE;
  i32 padding = 0;
  u64 size = 0;

  bool holds(VirtAddr address) const { return address > base && address - base <= size; }
  // Below which address a handler's frame goes. The program owns `red_zone` bytes below its stack pointer.
  VirtAddr top_for(const SignalAction& action, VirtAddr sp, u64 red_zone = 0) const {
    return (action.flags & SA_ONSTACK) != 0 && size != 0 && !holds(sp) ? base + size : sp - red_zone;
  }
};

}  // namespace faultline
