#include "emulator/cpu/processor.hpp"

namespace faultline {
namespace {

void abandon_instruction(ProcessorState* state, u8 exception) { state->surroundings->abandon(exception); }
u64 read_cycles(ProcessorState* state) { return state->surroundings->cycles(); }
u64 read_instructions(ProcessorState* state) { return state->surroundings->instructions(); }

}  // namespace

void ProcessorState::emit_system_call(const Emitter& emit, VirtAddr next_pc) {
  emit.put(trap, emit.constant(static_cast<u64>(Trap::SystemCall)));
  gen_stop_at(emit.bridge(), next_pc.value);
}

void ProcessorState::emit_raise(const Emitter& emit, u8 raised) {
  emit.call(kEffectsRaise, abandon_instruction, this, raised);
}

Value ProcessorState::emit_cycles(const Emitter& emit) { return emit.call(kEffectsState, read_cycles, this); }

Value ProcessorState::emit_instructions(const Emitter& emit) {
  return emit.call(kEffectsState, read_instructions, this);
}

}  // namespace faultline
