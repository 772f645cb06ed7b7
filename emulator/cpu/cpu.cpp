// The two ways into the engine: from the kernel, and from Unicorn.
#include <cstring>

#include "emulator/cpu/engine.hpp"
#include "emulator/x86/processor.hpp"

namespace faultline {

namespace {

x86::Processor& x86_of(Engine& engine) { return dynamic_cast<x86::Processor&>(engine.processor()); }

}  // namespace

Cpu::Cpu(Clock& clock, Ram& ram, Mmu& mmu, Traps& traps, Observation observation, Isa isa, x86::Level level)
    : isa_(isa), engine_(std::make_unique<Engine>(clock, ram, mmu, traps, observation, guest_for(isa))) {
  if (isa == Isa::X86_64) x86_of(*engine_).state().level = level;
}

Cpu::~Cpu() = default;

Stop Cpu::run() { return engine_->run(); }
void Cpu::interrupt_within(u64 instructions) { engine_->interrupt_within(instructions); }
void Cpu::forget_code(PageId page) { engine_->forget_code(page); }
EngineCounts Cpu::counts() const { return engine_->counts(); }

VirtAddr Cpu::pc() const { return engine_->pc(); }
std::optional<InstructionName> Cpu::instruction() const { return engine_->instruction(); }
Registers Cpu::registers() const { return x86_of(*engine_).registers(); }
void Cpu::set_registers(const Registers& registers) { x86_of(*engine_).set_registers(registers); }
x86::FloatState& Cpu::float_state() { return x86_of(*engine_).state(); }
x86::Level Cpu::level() const { return x86_of(*engine_).state().level; }
SystemCallRequest Cpu::system_call() const { return engine_->processor().system_call(); }

void Cpu::set_result(u64 value) {
  engine_->processor().set_result(value);
  engine_->processor().drop_reservation();
}

void Cpu::save(CpuContext& context) const {
  engine_->processor().save(context);
  context.awaited_return = engine_->awaited_return();
}

void Cpu::restore(const CpuContext& context) {
  engine_->processor().restore(context);
  engine_->processor().drop_reservation();
  await_return(context.awaited_return);
}

void Cpu::reset(VirtAddr pc, VirtAddr stack) { restore(engine_->processor().initial_context(pc, stack)); }

void Cpu::add_probe(Probe& probe) {
  engine_->translator().add_probe(
      probe, *engine_, [](Engine* engine, Probe* told, u32 tag) { engine->tell_probe(*told, tag); });
}

CallRegisters Cpu::call_registers() const { return engine_->processor().call_registers(); }
void Cpu::await_return(u64 sp) { engine_->awaited_return() = sp; }
void Cpu::catch_up() { engine_->catch_up(); }

std::optional<u64> Cpu::peek_at_hand(VirtAddr address) const {
  u64 word = 0;
  const u8* bytes = address.value % sizeof word == 0 ? engine_->lent(address) : nullptr;
  if (bytes == nullptr) return std::nullopt;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

namespace {

Engine& engine_at(void* engine) { return *static_cast<Engine*>(engine); }
Translator& translator_at(void* engine) { return engine_at(engine).translator(); }

}  // namespace

extern "C" {
bool engine_admit_instruction(void* engine, u64 pc) {
  return translator_at(engine).admit_instruction(VirtAddr(pc));
}
u32 engine_translate_instruction(void* engine) { return translator_at(engine).translate_instruction(); }
void engine_end_block(void* engine) { translator_at(engine).end_block(); }
u8 engine_code_byte(void* engine, u64 address) { return translator_at(engine).code_byte(VirtAddr(address)); }
void engine_before_raising_call(void* engine) { translator_at(engine).note_instruction(); }
void engine_jump_to_pc(void* engine) { translator_at(engine).jump_to_pc(); }

void engine_before_access(void* engine, BridgeValue address, BridgeAccess* access) {
  translator_at(engine).before_access(address, *access);
}

u64 engine_load(void* engine, u64 address, BridgeAccess access, uintptr_t from) {
  return engine_at(engine).load(VirtAddr(address), access, from);
}

void engine_store(void* engine, u64 address, BridgeAccess access, u64 value, uintptr_t from) {
  engine_at(engine).store(VirtAddr(address), access, value, from);
}
}

}  // namespace faultline
