#include "emulator/riscv64/front_end.hpp"
#include "emulator/unicorn/riscv64.h"

namespace faultline::riscv64 {
namespace {

class Processor final : public faultline::Processor {
 public:
  Processor(Bridge* bridge, ProcessorState& state)
      : faultline::Processor(bridge, {}, riscv64_reservation(bridge)), state_(state) {}

  ProcessorState& state() override { return state_; }
  FrontEnd& front_end() override { return front_end_; }
  Mode mode() const override { return {.bits = has_rounding_mode(bridge_) ? 0U : 1U}; }

  void save(CpuContext& context) const override {
    Registers saved{.pc = *pc_, .fcsr = riscv64_fcsr(bridge_)};
    std::copy_n(general_, saved.x.size(), saved.x.begin());
    std::copy_n(riscv64_float_registers(bridge_), saved.f.size(), saved.f.begin());
    context.registers = saved;
  }

  void restore(const CpuContext& context) override {
    const auto& saved = std::get<Registers>(context.registers);
    std::ranges::copy(saved.x, general_);
    general_[0] = 0;
    *pc_ = saved.pc & ~u64{1};  // sepc has no bit 0.
    std::ranges::copy(saved.f, riscv64_float_registers(bridge_));
    riscv64_set_fcsr(bridge_, saved.fcsr);
  }

  CpuContext initial_context(VirtAddr pc, VirtAddr stack) const override {
    Registers registers{.pc = pc.value};
    registers.x[kSp] = stack.value;
    return {registers};
  }

  SystemCallRequest system_call() const override {
    const u64* a = general_ + kA0;
    return {general_[kA7], {a[0], a[1], a[2], a[3], a[4], a[5]}};
  }

  void set_result(u64 value) override { general_[kA0] = value; }

  CallRegisters call_registers() const override {
    const u64* x = general_;
    return {.arguments = {x[kA0], x[kA0 + 1], x[kA0 + 2]},
            .result = x[kA0],
            .sp = x[kSp],
            .bp = x[kFp],
            .link = x[kRa]};
  }

  Stop stop_for(VirtAddr address, BridgeAccess access) override {
    return access.writes ? stop_with(Exception::MisalignedStore, address, Access::Write)
                         : stop_with(Exception::MisalignedLoad, address);
  }

  Stop stop_for(u32 /*exception*/) const override { return stop_with(Exception::IllegalInstruction); }

 private:
  ProcessorState& state_;
  FrontEnd front_end_{state_};
};

}  // namespace

std::unique_ptr<faultline::Processor> make_processor(Bridge* bridge, void* room) {
  return std::make_unique<Processor>(bridge, *new (room) ProcessorState);
}

}  // namespace faultline::riscv64
