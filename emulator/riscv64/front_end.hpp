#pragma once

#include "emulator/cpu/encoding.hpp"
#include "emulator/cpu/processor.hpp"

namespace faultline::riscv64 {

// Whether frm holds a rounding mode. While it does not, an instruction that uses it is illegal.
bool has_rounding_mode(Bridge* bridge);

// Unicorn translates all but the system instructions and fences.
class FrontEnd final : public faultline::FrontEnd {
 public:
  explicit FrontEnd(ProcessorState& state) : state_(state) {}

  bool decode(std::span<const u8> code) override;
  bool translate(const Emitter& emit, VirtAddr pc) override;
  std::optional<Value> returns_from(const Emitter& emit) const override;
  std::optional<InstructionName> name(VirtAddr pc) override;

 private:
  bool is(const Pattern& pattern) const { return pattern.matches(word_); }
  // These return false for an illegal instruction.
  bool translate_legal(const Emitter& emit, VirtAddr pc);
  bool translate_status_register(const Emitter& emit, VirtAddr pc);
  bool has_bad_rounding(Bridge* bridge) const;

  ProcessorState& state_;
  u32 word_ = 0;
};

}  // namespace faultline::riscv64
