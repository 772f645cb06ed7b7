#pragma once

#include "emulator/x86/front_end.hpp"

namespace faultline::x86 {

class Processor final : public faultline::Processor {
 public:
  Processor(Bridge* bridge, State& state);

  State& state() override { return state_; }
  FrontEnd& front_end() override { return front_end_; }
  Mode mode() const override;

  Registers registers() const;
  void set_registers(const Registers& registers);
  void save(CpuContext& context) const override;
  void restore(const CpuContext& context) override;
  CpuContext initial_context(VirtAddr pc, VirtAddr stack) const override;
  SystemCallRequest system_call() const override;
  void set_result(u64 value) override;
  CallRegisters call_registers() const override;

  std::optional<Stop> check_pc() override;
  bool undo_jump(VirtAddr pc) override;
  Stop stop_for(VirtAddr address, BridgeAccess access) override;
  Stop stop_for(u32 exception) const override;

 private:
  State& state_;
  FrontEnd front_end_{state_};
};

}  // namespace faultline::x86
