#pragma once

#include "emulator/cpu/block_cache.hpp"
#include "emulator/cpu/probe.hpp"
#include "emulator/traps.hpp"

namespace faultline {

class Engine;

// Turns the guest's code into blocks. Unicorn drives each translation, and calls the hooks here. A block is:
//
//   fuel += its cost; if the fuel has run out or a gate is closed, exit
//   log its pages, with Observation::Complete
//   body: its instructions, which log their accesses too
//   jump to the next block, or exit
class Translator {
 public:
  // A block ends once its instructions, accesses, calls and vector operations add up to this. The size of its
  // code would be no good, since that depends on the host and on whether it logs.
  static constexpr u32 kHeaviestBlock = 384;

  struct Request {
    VirtAddr pc;
    CodePageId page;
    const u8* bytes;  // Of that page.
    u64 key;
    u32 most_instructions;
  };

  Translator(Bridge* bridge, Processor& processor, Shared& shared, BlockCache& blocks, Traps& traps,
             PageSize page_size, bool logs);

  // False if the first instruction runs on into a page that is not executable.
  bool prepare(const Request& request);
  BlockId translate();
  // Whether computed jumps may lead to a block that is translated now. They know only its address.
  bool is_usual_mode() const { return processor_.mode().bits == usual_mode_; }

  // Translated code will call `tell` with the probe's tag, or with 0 for the return that is awaited.
  using TellProbe = void (*)(Engine*, Probe*, u32 tag);
  void add_probe(Probe& probe, Engine& engine, TellProbe tell) { probes_.push_back({&probe, &engine, tell}); }

  // The hooks: see emulator/unicorn/bridge.h.
  bool admit_instruction(VirtAddr pc);
  u32 translate_instruction();
  void end_block();
  u8 code_byte(VirtAddr address) const;
  void before_access(BridgeValue address, BridgeAccess& access);
  void note_instruction();
  void jump_to_pc();

 private:
  struct AttachedProbe {
    Probe* probe;
    Engine* engine;
    TellProbe tell;
  };

  bool decode(VirtAddr pc);
  void call_probes(VirtAddr pc);
  bool extend_into_next_page();
  void log(Value use);
  void finish_instruction();

  Emitter emit_;
  Processor& processor_;
  FrontEnd& front_end_ = processor_.front_end();
  Shared& shared_;
  BlockCache& blocks_;
  Traps& traps_;
  const PageSize page_size_;
  const bool logs_;
  const u32 usual_mode_;
  std::vector<AttachedProbe> probes_;

  Request request_{};
  std::span<const u8> code_;  // From the block's start, as far as it is known.
  std::vector<u8> stitched_ = std::vector<u8>(2 * page_size_.bytes());

  Block block_;
  std::vector<InstructionRecord> instructions_;
  u32 weight_ = 0;
  u32 accesses_ = 0;  // Of the instruction so far.
  Processor::Mode mode_;
  BridgeLabel body_ = nullptr;
};

}  // namespace faultline
