#pragma once

#include <array>

#include "emulator/types.hpp"

namespace faultline::aarch64 {

// All that a program can see at EL0. It starts as a new process has it.
struct Registers {
  std::array<u64, 31> x{};
  u64 sp = 0;
  u64 pc = 0;
  u64 pstate = 0;  // Only N, Z, C and V, in bits 31 to 28.
  u64 tpidr = 0;   // The thread pointer.
  std::array<std::array<u64, 2>, 32> v{};
  u32 fpsr = 0;
  u32 fpcr = 0;
};

// The exception classes of ESR_EL1. The PC is at the instruction.
enum class Exception : u8 {
  Undefined = 0x00,
  InstructionAbort = 0x20,
  PcAlignment = 0x22,
  DataAbort = 0x24,  // As a Stop, it is a misaligned access, with its address.
  Breakpoint = 0x3c,
};

}  // namespace faultline::aarch64
