// Records a run. It is on the fault path, so names are looked up only at the end.
#pragma once

#include "tools/trace/blocks.hpp"
#include "tools/trace/codec.hpp"
#include "tools/trace/symbolizer.hpp"

namespace faultline::trace {

class Writer final : public Listener, public ReferenceSink {
 public:
  // Nothing appears at `path` until a program has started. An older file is replaced only by finish().
  Writer(const std::string& path, RunInfo run);
  // Without finish(), a new file is left as a trace that is cut short after its last event.
  ~Writer() override;

  void on_event(const Moment& moment, const Event& event) override;
  void on_stack(CallStack callers) override;
  void on_reference(Reference reference) override { record(reference); }
  void record(Reference reference) override;
  void record_all(std::span<const Reference> references) override;

  // Ends the trace with the names that the host's files give. Throws if the disk did not take all of it.
  void finish() { finish(symbolizer_.resolve()); }
  void finish(const Symbols& symbols);

  Layout& layout() { return symbolizer_.layout(); }

 private:
  void start();
  void open_record(u8 type, const Moment& moment);
  void end_block(BlockKind kind);
  void end_block_if_full(BlockKind kind);

  BlockWriter blocks_;
  std::optional<RunInfo> unwritten_run_;
  bool finished_ = false;
  Encoder encoder_;
  Symbolizer symbolizer_{unwritten_run_->page_size};
  std::vector<VirtAddr> last_stack_;
  u64 saved_at_instruction_ = 0;
};

}  // namespace faultline::trace
