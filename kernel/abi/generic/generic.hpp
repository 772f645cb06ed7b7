// What AArch64 and RISC-V share, as Linux's asm-generic headers have it.
#pragma once

#include "emulator/machine.hpp"
#include "kernel/abi/architecture.hpp"

namespace faultline {

class GenericArchitecture : public Architecture {
 public:
  std::span<const SyscallNumber> system_calls() const override { return numbers_; }
  void add_own_calls(SyscallTable& table) const override;
  std::string status_for_guest(const struct stat& status) const override;
  VirtAddr stack_pointer() const override { return VirtAddr(machine_.cpu.call_registers().sp); }

 protected:
  GenericArchitecture(Machine& machine, std::initializer_list<SyscallNumber> own_calls);

  // How a signal's frame begins. The processor's registers follow.
  struct alignas(16) FrameStart {
    siginfo_t info;
    u64 flags = 0;  // The ucontext_t starts here.
    VirtAddr link;
    SignalStack stack;
    SignalSet blocked = 0;
    std::array<u8, 128> padding{};
  };
  static_assert(sizeof(FrameStart) == 304);

  // Finds room for a frame of `size` bytes, and writes its start.
  Result<VirtAddr> start_frame(Thread& thread, const siginfo_t& info, const SignalAction& action,
                               SignalSet to_restore, u64 size) const;
  // Once the registers are back: restores the alternate stack, and gives the signals to block.
  Result<SignalSet> finish_frame(Thread& thread, VirtAddr frame) const;

  // The registers of the thread that is on the CPU.
  template <class Registers>
  Registers current() const {
    CpuContext context;
    machine_.cpu.save(context);
    return std::get<Registers>(context.registers);
  }
  void set_current(const auto& registers) {
    CpuContext context;
    machine_.cpu.save(context);
    context.registers = registers;
    machine_.cpu.restore(context);
  }

  Machine& machine_;

 private:
  std::vector<SyscallNumber> numbers_;
};

}  // namespace faultline
