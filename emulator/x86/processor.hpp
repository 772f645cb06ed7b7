// The x86-64 half of the CPU: Unicorn's handle, its registers and the instructions that we answer ourselves.
// Only the emulator may include this.
#pragma once

#include <unicorn/unicorn.h>

#include <functional>
#include <memory>

#include "emulator/cpu.hpp"

namespace faultline {

// Throws if a Unicorn call failed.
void require(uc_err error, const char* what);

class Processor {
 public:
  explicit Processor(std::function<u64()> read_cycles);

  uc_engine* handle() const { return engine_.get(); }

  template <class Callback>
  void hook(int type, Callback* callback, void* context, int instruction = 0) {
    uc_hook added = 0;
    require(
        uc_hook_add(handle(), &added, type, reinterpret_cast<void*>(callback), context, 1, 0, instruction),
        "add a hook");
  }

  // Unicorn starts in ring 0. This leaves it by running code that it puts in `page`, which `address` must
  // reach.
  void enter_user_mode(PageBytes page, VirtAddr address);
  // Why an exception with this vector stops the CPU.
  static Stop::Reason reason_for(u32 vector);
  // Unicorn never marks a hooked exception as delivered, so the next would be a double fault.
  void acknowledge_exception();

  VirtAddr pc() const { return VirtAddr(read(UC_X86_REG_RIP)); }
  Registers registers() const;
  void set_registers(Registers registers);
  FloatRegisters float_registers() const;
  void set_float_registers(const FloatRegisters& registers);
  SystemCallRequest system_call() const;
  void set_result(u64 value) { write(UC_X86_REG_RAX, value); }

  void save(CpuContext& context) const;
  void restore(const CpuContext& context);
  void reset(VirtAddr pc, VirtAddr stack);

 private:
  u64 read(int name) const;
  void write(int name, u64 value);
  static int answer_cpuid(uc_engine* engine, void* self);
  static int answer_rdtsc(uc_engine* engine, void* self);
  static int answer_rdtscp(uc_engine* engine, void* self);

  std::function<u64()> read_cycles_;
  std::unique_ptr<uc_engine, uc_err (*)(uc_engine*)> engine_{nullptr, uc_close};
  CpuContext pristine_;
};

}  // namespace faultline
