#include "emulator/x86/processor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <stdexcept>

namespace faultline {
namespace {

constexpr u32 kTranslationBufferSize = 96 << 20;

// In the order of the fields of Registers.
constexpr std::array<int, 20> kRegisterNames = {
    UC_X86_REG_R8,  UC_X86_REG_R9,  UC_X86_REG_R10,    UC_X86_REG_R11,     UC_X86_REG_R12,
    UC_X86_REG_R13, UC_X86_REG_R14, UC_X86_REG_R15,    UC_X86_REG_RDI,     UC_X86_REG_RSI,
    UC_X86_REG_RBP, UC_X86_REG_RBX, UC_X86_REG_RDX,    UC_X86_REG_RAX,     UC_X86_REG_RCX,
    UC_X86_REG_RSP, UC_X86_REG_RIP, UC_X86_REG_RFLAGS, UC_X86_REG_FS_BASE, UC_X86_REG_GS_BASE};
using RegisterArray = std::array<u64, kRegisterNames.size()>;

constexpr u64 kUserFlags = 0x240dd5;  // Those that popf can change in ring 3.
constexpr u64 kFixedFlags = 0x202;

using CpuidLeaf = std::array<u32, 4>;  // eax, ebx, ecx, edx

// An x86-64-v2 processor. It leaves out what Unicorn lacks (AVX), what no seed can repeat (RDRAND), and fast
// `rep movsb`, which here takes a block for every byte.
CpuidLeaf cpuid(u32 leaf) {
  constexpr char kBrand[48] = "faultline virtual processor";
  CpuidLeaf brand{};
  switch (leaf) {
    case 0:
      return {1, 0x68747541, 0x444d4163, 0x69746e65};  // "AuthenticAMD", whose cache leaves are the simplest
    case 1:
      return {0x100f23, 0x800, 0x02982203, 0x078b8111};  // up to SSE4.2, with AES, PCLMUL, CX16 and POPCNT
    case 0x80000000:
      return {0x80000008, 0, 0, 0};
    case 0x80000001:
      return {0, 0, 0x1, 0x28100800};  // LAHF; long mode, RDTSCP, NX and SYSCALL
    case 0x80000002:
    case 0x80000003:
    case 0x80000004:
      std::memcpy(brand.data(), kBrand + sizeof brand * (leaf - 0x80000002), sizeof brand);
      return brand;
    case 0x80000005:
      return {0, 0, 0x40020140, 0x40020140};  // 64 KiB first-level caches
    case 0x80000006:
      return {0, 0, 0x02008140, 0x00808140};  // 512 KiB and 16 MiB behind them
    case 0x80000008:
      return {0x3030, 0, 0, 0};  // 48-bit addresses, one core
    default:
      return {};
  }
}

uc_context* as_unicorn(const CpuContext& context) {
  return reinterpret_cast<uc_context*>(const_cast<u64*>(context.data()));
}

// FXSAVE counts x87 registers from the top of their stack, and Unicorn from the bottom.
int x87_register(u16 status, int depth) { return UC_X86_REG_FP0 + ((status >> 11) + depth) % 8; }

}  // namespace

void require(uc_err error, const char* what) {
  if (error != UC_ERR_OK)
    throw std::runtime_error(fmt::format("Unicorn cannot {}: {}", what, uc_strerror(error)));
}

Processor::Processor(std::function<u64()> read_cycles) : read_cycles_(std::move(read_cycles)) {
  uc_engine* engine = nullptr;
  require(uc_open(UC_ARCH_X86, UC_MODE_64, &engine), "start");
  engine_.reset(engine);
  require(uc_ctl_set_tcg_buffer_size(engine, kTranslationBufferSize), "size its translation buffer");
  require(uc_ctl_tlb_mode(engine, UC_TLB_VIRTUAL), "hand over address translation");
  // With no exit address, Unicorn does not translate one after every run.
  require(uc_ctl_exits_enable(engine), "run without an exit address");
  hook(UC_HOOK_INSN, answer_cpuid, this, UC_X86_INS_CPUID);
  hook(UC_HOOK_INSN, answer_rdtsc, this, UC_X86_INS_RDTSC);
  hook(UC_HOOK_INSN, answer_rdtscp, this, UC_X86_INS_RDTSCP);
}

void Processor::enter_user_mode(PageBytes page, VirtAddr address) {
  constexpr u8 kSysretThenSyscall[] = {0x48, 0x0f, 0x07, 0x0f, 0x05};
  constexpr u32 kEfer = 0xc0000080;
  constexpr u32 kStar = 0xc0000081;
  constexpr u64 kSseEnabled = 0x600;
  std::ranges::copy(kSysretThenSyscall, page.begin());

  uc_x86_msr efer{kEfer, 0};
  uc_reg_read(handle(), UC_X86_REG_MSR, &efer);
  efer.value |= 1;
  uc_reg_write(handle(), UC_X86_REG_MSR, &efer);
  const uc_x86_msr star{kStar, u64{0x23} << 48};  // Linux's selectors
  uc_reg_write(handle(), UC_X86_REG_MSR, &star);
  write(UC_X86_REG_CR4, read(UC_X86_REG_CR4) | kSseEnabled);
  write(UC_X86_REG_RCX, address.value + 3);
  write(UC_X86_REG_R11, kFixedFlags);
  require(uc_emu_start(handle(), address.value, 0, 0, 0), "enter ring 3");

  set_float_registers({});
  uc_context* context = nullptr;
  require(uc_context_alloc(handle(), &context), "allocate a context");
  uc_context_save(handle(), context);
  pristine_.resize(uc_context_size(handle()) / sizeof(u64) + 1);
  std::memcpy(pristine_.data(), context, uc_context_size(handle()));
  uc_context_free(context);
}

Stop::Reason Processor::reason_for(u32 vector) {
  switch (vector) {
    case 0:
      return Stop::Reason::DivideError;
    case 1:
    case 3:
      return Stop::Reason::Breakpoint;
    case 6:
      return Stop::Reason::InvalidInstruction;
    case 16:
    case 19:
      return Stop::Reason::FloatingPointError;
    default:
      return Stop::Reason::GeneralProtection;
  }
}

void Processor::acknowledge_exception() {
  const Registers general = registers();
  const FloatRegisters floating = float_registers();
  restore(pristine_);
  set_registers(general);
  set_float_registers(floating);
}

Registers Processor::registers() const {
  RegisterArray values;
  std::ranges::transform(kRegisterNames, values.begin(), [&](int name) { return read(name); });
  return std::bit_cast<Registers>(values);
}

void Processor::set_registers(Registers registers) {
  registers.rflags = (registers.rflags & kUserFlags) | kFixedFlags;
  const auto values = std::bit_cast<RegisterArray>(registers);
  for (std::size_t i = 0; i < values.size(); ++i) write(kRegisterNames[i], values[i]);
}

FloatRegisters Processor::float_registers() const {
  FloatRegisters result;
  result.control = static_cast<u16>(read(UC_X86_REG_FPCW));
  result.status = static_cast<u16>(read(UC_X86_REG_FPSW));
  result.mxcsr = static_cast<u32>(read(UC_X86_REG_MXCSR));
  const u64 tags = read(UC_X86_REG_FPTAG);
  for (int i = 0; i < 8; ++i) {
    if ((tags >> (2 * i) & 3) != 3) result.occupied |= 1 << i;
    uc_reg_read(handle(), x87_register(result.status, i), result.stack[i].data());
  }
  for (int i = 0; i < 16; ++i) uc_reg_read(handle(), UC_X86_REG_XMM0 + i, result.xmm[i].data());
  return result;
}

void Processor::set_float_registers(const FloatRegisters& registers) {
  u64 tags = 0;
  for (int i = 0; i < 8; ++i) {
    if ((registers.occupied >> i & 1) == 0) tags |= u64{3} << (2 * i);
    uc_reg_write(handle(), x87_register(registers.status, i), registers.stack[i].data());
  }
  for (int i = 0; i < 16; ++i) uc_reg_write(handle(), UC_X86_REG_XMM0 + i, registers.xmm[i].data());
  write(UC_X86_REG_FPTAG, tags);
  write(UC_X86_REG_FPCW, registers.control);
  write(UC_X86_REG_FPSW, registers.status);
  write(UC_X86_REG_MXCSR, registers.mxcsr & 0xffff);
}

SystemCallRequest Processor::system_call() const {
  return {read(UC_X86_REG_RAX),
          {read(UC_X86_REG_RDI), read(UC_X86_REG_RSI), read(UC_X86_REG_RDX), read(UC_X86_REG_R10),
           read(UC_X86_REG_R8), read(UC_X86_REG_R9)}};
}

void Processor::save(CpuContext& context) const {
  if (context.empty()) context = pristine_;
  require(uc_context_save(handle(), as_unicorn(context)), "save registers");
}

void Processor::restore(const CpuContext& context) {
  require(uc_context_restore(handle(), as_unicorn(context)), "restore registers");
}

void Processor::reset(VirtAddr pc, VirtAddr stack) {
  restore(pristine_);
  set_registers({.rsp = stack.value, .rip = pc.value});
}

u64 Processor::read(int name) const {
  u64 value = 0;
  uc_reg_read(handle(), name, &value);
  return value;
}

void Processor::write(int name, u64 value) { uc_reg_write(handle(), name, &value); }

int Processor::answer_cpuid(uc_engine* /*engine*/, void* self) {
  auto& processor = *static_cast<Processor*>(self);
  const auto [eax, ebx, ecx, edx] = cpuid(static_cast<u32>(processor.read(UC_X86_REG_RAX)));
  processor.write(UC_X86_REG_RAX, eax);
  processor.write(UC_X86_REG_RBX, ebx);
  processor.write(UC_X86_REG_RCX, ecx);
  processor.write(UC_X86_REG_RDX, edx);
  return 1;
}

int Processor::answer_rdtsc(uc_engine* /*engine*/, void* self) {
  auto& processor = *static_cast<Processor*>(self);
  const u64 cycles = processor.read_cycles_();
  processor.write(UC_X86_REG_RAX, static_cast<u32>(cycles));
  processor.write(UC_X86_REG_RDX, cycles >> 32);
  return 1;
}

int Processor::answer_rdtscp(uc_engine* engine, void* self) {
  static_cast<Processor*>(self)->write(UC_X86_REG_RCX, 0);
  return answer_rdtsc(engine, self);
}

}  // namespace faultline
