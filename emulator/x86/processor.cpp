#include "emulator/x86/processor.hpp"

#include "emulator/unicorn/x86.h"

namespace faultline::x86 {
namespace {

// In the order in which instructions number them.
enum : u8 { kRax, kRcx, kRdx, kRbx, kRsp, kRbp, kRsi, kRdi, kR8, kR9, kR10 };
constexpr std::array<u64 Registers::*, 16> kGeneral = {
    &Registers::rax, &Registers::rcx, &Registers::rdx, &Registers::rbx, &Registers::rsp, &Registers::rbp,
    &Registers::rsi, &Registers::rdi, &Registers::r8,  &Registers::r9,  &Registers::r10, &Registers::r11,
    &Registers::r12, &Registers::r13, &Registers::r14, &Registers::r15};

constexpr u64 kUserFlags = 0x244dd5;  // Those that popf can change in ring 3.
constexpr u64 kFixedFlags = 0x202;

}  // namespace

std::unique_ptr<faultline::Processor> make_processor(Bridge* bridge, void* room) {
  static_assert(sizeof(State) <= ProcessorState::kMostBytes);
  return std::make_unique<Processor>(bridge, *new (room) State);
}

Processor::Processor(Bridge* bridge, State& state)
    : faultline::Processor(bridge, {.has_gap = true}, nullptr), state_(state) {}

Processor::Mode Processor::mode() const {
  constexpr u32 kTrapFlag = 1 << 8;
  constexpr u32 kAlignmentFlag = 1 << 18;
  const u32 bits = bridge_mode(bridge_);
  return {bits, (bits & kTrapFlag) != 0, (bits & kAlignmentFlag) != 0};
}

Registers Processor::registers() const {
  Registers registers{.rip = *pc_,
                      .rflags = x86_rflags(bridge_),
                      .fs_base = *x86_segment_base(bridge_, kX86FsBase),
                      .gs_base = *x86_segment_base(bridge_, kX86GsBase)};
  for (u64 i = 0; i < kGeneral.size(); ++i) registers.*kGeneral[i] = general_[i];
  return registers;
}

void Processor::set_registers(const Registers& registers) {
  for (u64 i = 0; i < kGeneral.size(); ++i) general_[i] = registers.*kGeneral[i];
  *pc_ = registers.rip;
  x86_set_rflags(bridge_, (registers.rflags & kUserFlags) | kFixedFlags);
  *x86_segment_base(bridge_, kX86FsBase) = registers.fs_base;
  *x86_segment_base(bridge_, kX86GsBase) = registers.gs_base;
}

void Processor::save(CpuContext& context) const { context.registers = Context{registers(), state_}; }

void Processor::restore(const CpuContext& context) {
  const auto& saved = std::get<Context>(context.registers);
  set_registers(saved.general);
  static_cast<FloatState&>(state_) = saved.floating;
}

CpuContext Processor::initial_context(VirtAddr pc, VirtAddr stack) const {
  return {Context{{.rsp = stack.value, .rip = pc.value}}};
}

CallRegisters Processor::call_registers() const {
  const u64* r = general_;
  return {{r[kRdi], r[kRsi], r[kRdx]}, r[kRax], r[kRsp], r[kRbp], r[kRbx]};
}

SystemCallRequest Processor::system_call() const {
  const u64* r = general_;
  return {r[kRax], {r[kRdi], r[kRsi], r[kRdx], r[kR10], r[kR8], r[kR9]}};
}

void Processor::set_result(u64 value) { general_[kRax] = value; }

std::optional<Stop> Processor::check_pc() {
  if (addressing.allows(pc())) return std::nullopt;
  return stop_with(Exception::GeneralProtection);
}

bool Processor::undo_jump(VirtAddr pc) {
  set_pc(pc);
  general_[kRsp] -= front_end_.stack_movement();
  return true;
}

Stop Processor::stop_for(VirtAddr address, BridgeAccess access) {
  if (access.wide && address.value % access.alignment != 0) return stop_with(Exception::GeneralProtection);
  if (addressing.allows(address) && addressing.allows(address + (access.bytes - 1)))
    return stop_with(Exception::AlignmentCheck);
  const bool by_stack = front_end_.reaches_through_stack_pointer(addressing.allows(VirtAddr(general_[kRsp])));
  return stop_with(by_stack ? Exception::StackFault : Exception::GeneralProtection);
}

Stop Processor::stop_for(u32 exception) const {
  Stop stop = stop_with(exception);
  if (Exception{stop.exception} == Exception::Debug) stop.reason = Stop::Reason::SingleStep;
  return stop;
}

}  // namespace faultline::x86
