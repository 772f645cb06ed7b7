#pragma once

#include <array>

#include "emulator/x86/x87/unit.hpp"

namespace faultline {

struct Registers {
  u64 r8, r9, r10, r11, r12, r13, r14, r15, rdi, rsi, rbp, rbx, rdx, rax, rcx, rsp, rip, rflags;
  u64 fs_base, gs_base;
};

namespace x86 {

// A ymm register, whose first half is an xmm register.
struct alignas(16) Vector {
  std::array<u8, 32> bytes{};
};

// The x87, MMX, SSE and AVX registers. It starts as a new process has them.
struct FloatState {
  std::array<Vector, 16> ymm;
  X87 x87;
  u32 mxcsr = 0x1f80;
};

struct Context {
  Registers general{};
  FloatState floating;
};

// The processor's numbers for its exceptions.
enum class Exception : u8 {
  DivideError = 0,
  Debug = 1,
  Breakpoint = 3,
  Overflow = 4,
  InvalidOpcode = 6,
  StackFault = 12,
  GeneralProtection = 13,
  PageFault = 14,
  X87Error = 16,
  AlignmentCheck = 17,
  SimdError = 19,
};

}  // namespace x86
}  // namespace faultline
