// The instructions that call the kernel, ask about the processor, do nothing, or need privilege.
#include "emulator/unicorn/x86.h"
#include "emulator/x86/save_area.hpp"
#include "emulator/x86/translation.hpp"

namespace faultline::x86 {
namespace {

// The instruction finishes, and then the CPU stops.
void trap(const Translation& t, Exception exception) {
  t.emit.put(t.state.trap, t.emit.constant(static_cast<u64>(State::Trap::Exception)));
  t.emit.put(t.state.exception, t.emit.constant(static_cast<u64>(exception)));
  gen_stop_at(t.emit.bridge(), t.pc.value + t.instruction.length);
}

void system_call(const Translation& t) {
  t.write(ZYDIS_REGISTER_RCX, t.emit.constant(t.pc.value + t.instruction.length));
  t.write(ZYDIS_REGISTER_R11, t.emit.value(x86_gen_rflags(t.emit.bridge())));
  t.state.emit_system_call(t.emit, t.pc + t.instruction.length);
}

// Linux opens three of its gates to programs. 0x80 leads to the 32-bit system calls, which we lack.
bool interrupt(const Translation& t, u8 gate) {
  constexpr u8 kOldSystemCall = 0x80;
  constexpr u32 kNamesAGate = 2;
  const auto exception = static_cast<Exception>(gate);
  if (gate == kOldSystemCall) return false;
  if (exception == Exception::Breakpoint || exception == Exception::Overflow) {
    trap(t, exception);
  } else {
    t.emit.put(t.state.error_code, t.emit.constant(u32{gate} << 3 | kNamesAGate));
    t.raise(Exception::GeneralProtection);
  }
  return true;
}

void answer_cpuid(CpuidLeaf* answer, Level level, u32 leaf, u32 subleaf) {
  *answer = cpuid(level, leaf, subleaf);
}

void identify(const Translation& t) {
  auto* answer = reinterpret_cast<CpuidLeaf*>(t.state.scratch.data());
  t.emit.call(kEffectsState, answer_cpuid, answer, t.state.level, t.read(ZYDIS_REGISTER_EAX),
              t.read(ZYDIS_REGISTER_ECX));
  const u32* word = answer->data();
  for (const ZydisRegister name :
       {ZYDIS_REGISTER_EAX, ZYDIS_REGISTER_EBX, ZYDIS_REGISTER_ECX, ZYDIS_REGISTER_EDX})
    t.write(name, t.emit.get(*word++));
}

void write_edx_eax(const Translation& t, Value value) {
  t.write(ZYDIS_REGISTER_EAX, value);
  t.write(ZYDIS_REGISTER_EDX, value >> 32);
}

// The instructions of other extensions are invalid in ring 3, or refused as missing.
bool needs_privilege(const ZydisDecodedInstruction& instruction) {
  const ZydisISAExt extension = instruction.meta.isa_ext;
  switch (instruction.mnemonic) {
    case ZYDIS_MNEMONIC_CLI:
    case ZYDIS_MNEMONIC_STI:
    case ZYDIS_MNEMONIC_LGDT:
    case ZYDIS_MNEMONIC_RDPMC:
    case ZYDIS_MNEMONIC_XSETBV:
      return true;
    case ZYDIS_MNEMONIC_SYSEXIT:
      return false;
    default:
      return instruction.meta.category == ZYDIS_CATEGORY_IO ||
             instruction.meta.category == ZYDIS_CATEGORY_IOSTRINGOP ||
             ((instruction.attributes & ZYDIS_ATTRIB_IS_PRIVILEGED) != 0 &&
              (extension == ZYDIS_ISA_EXT_BASE || extension == ZYDIS_ISA_EXT_LONGMODE));
  }
}

}  // namespace

bool translate_system(Translation& t) {
  switch (t.instruction.mnemonic) {
    case ZYDIS_MNEMONIC_NOP:
    case ZYDIS_MNEMONIC_PAUSE:
    case ZYDIS_MNEMONIC_LFENCE:
    case ZYDIS_MNEMONIC_MFENCE:
    case ZYDIS_MNEMONIC_SFENCE:
      return true;
    case ZYDIS_MNEMONIC_CLFLUSH:
      t.emit.load(t.address(t.operands[0]), 1);
      return true;
    case ZYDIS_MNEMONIC_SYSCALL:
      system_call(t);
      return true;
    case ZYDIS_MNEMONIC_INT1:
      trap(t, Exception::Debug);
      return true;
    case ZYDIS_MNEMONIC_INT3:
      return interrupt(t, 3);
    case ZYDIS_MNEMONIC_INT:
      return interrupt(t, static_cast<u8>(t.operands[0].imm.value.u));
    case ZYDIS_MNEMONIC_CPUID:
      identify(t);
      return true;
    case ZYDIS_MNEMONIC_XGETBV:
      t.emit.when(t.read(ZYDIS_REGISTER_ECX), [&] { t.raise(Exception::GeneralProtection); });
      write_edx_eax(t, t.emit.constant(kAllComponents));
      return true;
    case ZYDIS_MNEMONIC_RDTSCP:
      t.write(ZYDIS_REGISTER_ECX, t.emit.constant(0));
      [[fallthrough]];
    case ZYDIS_MNEMONIC_RDTSC:
      write_edx_eax(t, t.state.emit_cycles(t.emit));
      return true;
    default:
      if (!needs_privilege(t.instruction)) return t.instruction.meta.category == ZYDIS_CATEGORY_PREFETCH;
      t.raise(Exception::GeneralProtection);
      return true;
  }
}

}  // namespace faultline::x86
