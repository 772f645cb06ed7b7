#pragma once

#include "emulator/cpu/cpu.hpp"
#include "emulator/unicorn/bridge.h"

namespace faultline::x86 {

// The registers that Unicorn keeps, as the kernel sees them.
class Processor {
 public:
  explicit Processor(Bridge* bridge);

  VirtAddr pc() const { return VirtAddr(*pc_); }
  void set_pc(VirtAddr pc) { *pc_ = pc.value; }
  Registers registers() const;
  void set_registers(const Registers& registers);
  SystemCallRequest system_call() const;
  CallRegisters call_registers() const;
  void set_result(u64 value) { general_[0] = value; }

 private:
  Bridge* bridge_;
  u64* pc_;
  u64* general_;
};

}  // namespace faultline::x86
