#pragma once

#include <array>

#include "emulator/types.hpp"

namespace faultline {

// What the calling convention keeps in registers.
struct CallRegisters {
  std::array<u64, 3> arguments;
  u64 result;
  u64 sp;
  u64 bp;        // The frame pointer.
  u64 bx;        // Only on x86-64.
  u64 link = 0;  // The return address, except on x86-64.
};

// Watches chosen instructions from outside the guest. Blocks, counts and references stay as they would be
// without it, so it must change nothing in the machine.
class Probe {
 public:
  virtual ~Probe() = default;

  // Asked when an instruction is translated: 0, or a tag for reached(). The answer serves every process that
  // has the same page at this address.
  virtual u32 tag_at(VirtAddr pc) = 0;
  // The instruction is about to run.
  virtual void reached(u32 tag) = 0;
  // The return that Cpu::await_return() named is about to run.
  virtual void returning() {}
};

}  // namespace faultline
