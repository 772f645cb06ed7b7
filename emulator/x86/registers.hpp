#pragma once

#include <array>

#include "emulator/types.hpp"

namespace faultline {

struct Registers {
  u64 r8, r9, r10, r11, r12, r13, r14, r15, rdi, rsi, rbp, rbx, rdx, rax, rcx, rsp, rip, rflags;
  u64 fs_base, gs_base;
};

// The x87 and SSE registers, laid out as FXSAVE writes them. It starts as a new process has them.
struct FloatRegisters {
  u16 control = 0x37f;
  u16 status = 0;
  u16 occupied = 0;  // A bit for each x87 register.
  u16 opcode = 0;
  u64 instruction = 0;
  u64 operand = 0;
  u32 mxcsr = 0x1f80;
  u32 mxcsr_mask = 0xffff;
  std::array<std::array<u64, 2>, 8> stack{};
  std::array<std::array<u64, 2>, 16> xmm{};
  std::array<u8, 96> unused{};
};
static_assert(sizeof(FloatRegisters) == 512);

}  // namespace faultline
