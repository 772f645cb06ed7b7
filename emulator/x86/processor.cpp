#include "emulator/x86/processor.hpp"

#include "emulator/unicorn/x86.h"

namespace faultline::x86 {
namespace {

// In the order in which instructions number them.
constexpr std::array<u64 Registers::*, 16> kGeneral = {
    &Registers::rax, &Registers::rcx, &Registers::rdx, &Registers::rbx, &Registers::rsp, &Registers::rbp,
    &Registers::rsi, &Registers::rdi, &Registers::r8,  &Registers::r9,  &Registers::r10, &Registers::r11,
    &Registers::r12, &Registers::r13, &Registers::r14, &Registers::r15};

constexpr u64 kUserFlags = 0x244dd5;  // Those that popf can change in ring 3.
constexpr u64 kFixedFlags = 0x202;

}  // namespace

Processor::Processor(Bridge* bridge)
    : bridge_(bridge), pc_(bridge_pc(bridge)), general_(x86_register(bridge, 0)) {}

Registers Processor::registers() const {
  Registers registers{.rip = *pc_,
                      .rflags = x86_rflags(bridge_),
                      .fs_base = *x86_register(bridge_, kX86FsBase),
                      .gs_base = *x86_register(bridge_, kX86GsBase)};
  for (u64 i = 0; i < kGeneral.size(); ++i) registers.*kGeneral[i] = general_[i];
  return registers;
}

void Processor::set_registers(const Registers& registers) {
  for (u64 i = 0; i < kGeneral.size(); ++i) general_[i] = registers.*kGeneral[i];
  *pc_ = registers.rip;
  x86_set_rflags(bridge_, (registers.rflags & kUserFlags) | kFixedFlags);
  *x86_register(bridge_, kX86FsBase) = registers.fs_base;
  *x86_register(bridge_, kX86GsBase) = registers.gs_base;
}

CallRegisters Processor::call_registers() const {
  enum : u8 { kRax, kRcx, kRdx, kRbx, kRsp, kRbp, kRsi, kRdi };
  const u64* r = general_;
  return {{r[kRdi], r[kRsi], r[kRdx]}, r[kRax], r[kRsp], r[kRbp], r[kRbx]};
}

SystemCallRequest Processor::system_call() const {
  const Registers r = registers();
  return {r.rax, {r.rdi, r.rsi, r.rdx, r.r10, r.r8, r.r9}};
}

}  // namespace faultline::x86
