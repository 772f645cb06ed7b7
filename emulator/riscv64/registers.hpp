#pragma once

#include <array>

#include "emulator/types.hpp"

namespace faultline::riscv64 {

// All that a program can see in user mode. It starts as a new process has it.
struct Registers {
  std::array<u64, 32> x{};  // x[0] is always 0.
  u64 pc = 0;
  std::array<u64, 32> f{};
  u32 fcsr = 0;
};

// The calling convention's names for some of `x`.
enum : u8 { kRa = 1, kSp = 2, kTp = 4, kFp = 8, kA0 = 10, kA7 = 17 };

// The values of scause. The PC is at the instruction, and a Stop has the address of a misaligned access.
enum class Exception : u8 {
  IllegalInstruction = 2,
  Breakpoint = 3,
  MisalignedLoad = 4,
  MisalignedStore = 6,
  FetchPageFault = 12,
  LoadPageFault = 13,
  StorePageFault = 15,
};

}  // namespace faultline::riscv64
