#pragma once

#include "emulator/cpu/encoding.hpp"
#include "emulator/cpu/processor.hpp"

namespace faultline::aarch64 {

struct State : ProcessorState {
  alignas(16) std::array<u8, 64> zeros{};  // What `dc zva` stores.
};

// Unicorn translates all but the system instructions, and refuses what a Cortex-A72 lacks.
class FrontEnd final : public faultline::FrontEnd {
 public:
  explicit FrontEnd(State& state) : state_(state) {}

  bool decode(std::span<const u8> code) override;
  bool translate(const Emitter& emit, VirtAddr pc) override;
  std::optional<Value> returns_from(const Emitter& emit) const override;
  std::optional<InstructionName> name(VirtAddr pc) override;

 private:
  bool is(const Pattern& pattern) const { return pattern.matches(word_); }
  unsigned register_at(unsigned bit) const { return word_ >> bit & 31; }
  bool translate_system(const Emitter& emit);
  std::optional<Value> read_system_register(const Emitter& emit);

  State& state_;
  u32 word_ = 0;
};

}  // namespace faultline::aarch64
