#include "emulator/aarch64/front_end.hpp"
#include "emulator/unicorn/aarch64.h"

namespace faultline::aarch64 {
namespace {

class Processor final : public faultline::Processor {
 public:
  // Linux has the processor ignore an address's top byte.
  Processor(Bridge* bridge, State& state)
      : faultline::Processor(bridge, {.used_bits = ~u64{0} >> 8}, aarch64_reservation(bridge)),
        state_(state) {}

  State& state() override { return state_; }
  FrontEnd& front_end() override { return front_end_; }

  void save(CpuContext& context) const override {
    const Aarch64Controls controls = aarch64_controls(bridge_);
    Registers saved{.sp = general_[kSp],
                    .pc = *pc_,
                    .pstate = controls.nzcv,
                    .tpidr = controls.tpidr,
                    .fpsr = controls.fpsr,
                    .fpcr = controls.fpcr};
    std::copy_n(general_, saved.x.size(), saved.x.begin());
    for (unsigned i = 0; i < saved.v.size(); ++i)
      std::copy_n(aarch64_vector(bridge_, i), 2, saved.v[i].begin());
    context.registers = saved;
  }

  void restore(const CpuContext& context) override {
    const auto& saved = std::get<Registers>(context.registers);
    std::ranges::copy(saved.x, general_);
    general_[kSp] = saved.sp;
    *pc_ = saved.pc;
    aarch64_set_controls(bridge_, {saved.pstate, saved.tpidr, saved.fpsr, saved.fpcr});
    for (unsigned i = 0; i < saved.v.size(); ++i) std::ranges::copy(saved.v[i], aarch64_vector(bridge_, i));
  }

  CpuContext initial_context(VirtAddr pc, VirtAddr stack) const override {
    return {Registers{.sp = stack.value, .pc = pc.value}};
  }

  SystemCallRequest system_call() const override {
    const u64* x = general_;
    return {static_cast<u32>(x[8]), {x[0], x[1], x[2], x[3], x[4], x[5]}};
  }

  void set_result(u64 value) override { general_[0] = value; }

  CallRegisters call_registers() const override {
    const u64* x = general_;
    return {.arguments = {x[0], x[1], x[2]}, .result = x[0], .sp = x[kSp], .bp = x[kFp], .link = x[kLr]};
  }

  // A branch drops its target's tag.
  std::optional<Stop> check_pc() override {
    *pc_ = addressing.plain(pc()).value;
    if (*pc_ % 4 == 0) return std::nullopt;
    return stop_with(Exception::PcAlignment, pc(), Access::Fetch);
  }

  Stop stop_for(VirtAddr address, BridgeAccess access) override {
    return stop_with(Exception::DataAbort, addressing.plain(address),
                     access.writes ? Access::Write : Access::Read);
  }

  Stop stop_for(u32 /*exception*/) const override { return stop_with(Exception::Undefined); }

 private:
  enum : u8 { kFp = 29, kLr, kSp };

  State& state_;
  FrontEnd front_end_{state_};
};

}  // namespace

std::unique_ptr<faultline::Processor> make_processor(Bridge* bridge, void* room) {
  return std::make_unique<Processor>(bridge, *new (room) State);
}

}  // namespace faultline::aarch64
