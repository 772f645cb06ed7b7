// What differs between instruction sets. Each has a folder beside this one, with a Processor and a FrontEnd.
#pragma once

#include <memory>
#include <span>

#include "emulator/cpu/cpu.hpp"
#include "emulator/cpu/emitter.hpp"

namespace faultline {

// What an instruction may ask of the engine while it runs.
class Surroundings {
 public:
  virtual u64 cycles() = 0;
  virtual u64 instructions() = 0;
  [[noreturn]] virtual void abandon(u8 exception) = 0;

 protected:
  ~Surroundings() = default;
};

// What our own instructions work on begins with this.
struct ProcessorState {
  // Enough for x86-64. It also places the fuel and the gates, and with 2048 or 4096 python3 ran a tenth
  // slower.
  static constexpr u64 kMostBytes = 1856;

  // Why an instruction that has finished wants the kernel.
  enum class Trap : u8 { None, SystemCall, Exception };
  Trap trap = Trap::None;
  u8 exception = 0;
  u32 error_code = 0;
  Surroundings* surroundings = nullptr;

  // These generate code. The first ends the block, and the second abandons the instruction.
  void emit_system_call(const Emitter& emit, VirtAddr next_pc);
  void emit_raise(const Emitter& emit, u8 raised);
  Value emit_cycles(const Emitter& emit);
  Value emit_instructions(const Emitter& emit);
};

// Decodes each instruction, and decides who translates it.
class FrontEnd {
 public:
  static constexpr u64 kLongestInstruction = 15;

  // What the translator must know of an instruction.
  struct Outline {
    u32 length = 0;
    u32 most_memory_operands = 1;  // However many pieces Unicorn moves them in.
    u32 weight = 1;                // See Translator::kHeaviestBlock.
    bool rewrites_memory = false;  // It reads its memory operand and then writes it.
    bool needs_alignment = false;
  };

  virtual ~FrontEnd() = default;

  // Returns false if `code` ends before the instruction does. The rest is about the last one decoded.
  virtual bool decode(std::span<const u8> code) = 0;
  const Outline& outline() const { return outline_; }
  // Returns false, having generated nothing, to leave it to Unicorn.
  virtual bool translate(const Emitter& emit, VirtAddr pc) = 0;
  // If it is a return, the stack pointer before it.
  virtual std::optional<Value> returns_from(const Emitter& emit) const = 0;
  virtual std::optional<InstructionName> name(VirtAddr pc) = 0;

 protected:
  Outline outline_;
};

// The registers as the kernel sees them, and the rules for exceptions.
class Processor {
 public:
  struct Addressing {
    u64 used_bits = ~u64{0};
    bool has_gap = false;  // Only addresses at the two ends of the 48-bit space may be used.

    bool allows(VirtAddr address) const { return !has_gap || (address.value + (u64{1} << 47)) >> 48 == 0; }
    // Only the lower half of the space, by bit 55, has tags.
    VirtAddr plain(VirtAddr address) const {
      return (address.value >> 55 & 1) != 0 ? address : VirtAddr(address.value & used_bits);
    }
  };

  // The state on which a translation depends.
  struct Mode {
    u32 bits = 0;
    bool is_single_stepping = false;
    bool checks_alignment = false;
  };

  // `reservation` is where Unicorn keeps the address that an exclusive load has reserved, if it has such
  // loads.
  Processor(Bridge* bridge, Addressing rules, u64* reservation)
      : addressing(rules),
        bridge_(bridge),
        pc_(bridge_pc(bridge)),
        general_(bridge_registers(bridge)),
        reservation_(reservation) {}
  virtual ~Processor() = default;

  const Addressing addressing;
  virtual ProcessorState& state() = 0;
  virtual FrontEnd& front_end() = 0;
  virtual Mode mode() const { return {}; }

  VirtAddr pc() const { return VirtAddr(*pc_); }
  void set_pc(VirtAddr pc) { *pc_ = pc.value; }
  bool holds_reservation() const { return reservation_ != nullptr && *reservation_ != kNoReservation; }
  void drop_reservation() {
    if (reservation_ != nullptr) *reservation_ = kNoReservation;
  }

  virtual void save(CpuContext& context) const = 0;
  virtual void restore(const CpuContext& context) = 0;
  virtual CpuContext initial_context(VirtAddr pc, VirtAddr stack) const = 0;
  virtual SystemCallRequest system_call() const = 0;
  virtual void set_result(u64 value) = 0;
  virtual CallRegisters call_registers() const = 0;

  // The exception that takes the place of a fetch at the PC, if one does.
  virtual std::optional<Stop> check_pc() { return std::nullopt; }
  // If that exception belongs to the jump at `pc`, which has just been decoded, undoes the jump.
  virtual bool undo_jump(VirtAddr /*pc*/) { return false; }
  // For an access that is misaligned or not allowed by `addressing`. Its instruction has just been decoded.
  virtual Stop stop_for(VirtAddr address, BridgeAccess access) = 0;
  // For an exception that Unicorn raised, by its number there.
  virtual Stop stop_for(u32 exception) const = 0;

 protected:
  static Stop stop_with(auto exception, VirtAddr address = {}, Access access = Access::Read) {
    return {Stop::Reason::Exception, address, access, static_cast<u8>(exception)};
  }

  Bridge* const bridge_;
  u64* const pc_;
  u64* const general_;

 private:
  static constexpr u64 kNoReservation = ~u64{0};

  u64* const reservation_;
};

// `room` has ProcessorState::kMostBytes of bridge_state().
using MakeProcessor = std::unique_ptr<Processor>(Bridge* bridge, void* room);
namespace x86 {
MakeProcessor make_processor;
}
namespace aarch64 {
MakeProcessor make_processor;
}
namespace riscv64 {
MakeProcessor make_processor;
}

}  // namespace faultline
