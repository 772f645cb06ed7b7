// Records a run. It is on the fault path, so names are looked up only at the end.
#pragma once

#include <functional>

#include "tools/trace/blocks.hpp"
#include "tools/trace/codec.hpp"
#include "tools/trace/perf_maps.hpp"
#include "tools/trace/prelude.hpp"
#include "tools/trace/symbolizer.hpp"

namespace faultline::trace {

class Writer final : public Listener, public ReferenceSink {
 public:
  // Nothing appears at `path` until a program has started. An older file is replaced only by finish().
  Writer(const std::string& path, RunInfo run);
  // Without finish(), a new file is left as a trace that is cut short after its last event.
  ~Writer() override;

  void on_event(const Moment& moment, const Event& event) override;
  void on_note(const Moment& moment, const Note& note) override;
  void on_stack(CallStack callers) override;
  void on_reference(Reference reference) override { record(reference); }
  void record(Reference reference) override;
  void record_all(std::span<const Reference> references) override;

  // Before the first program starts. Until open(), the trace gets only what later events need to be
  // understood.
  void start_late();
  void open(const Moment& moment);
  // The trace gets no more events.
  void close() { stage_ = Stage::Closed; }
  bool is_open() const { return stage_ == Stage::Open; }
  bool is_closed() const { return stage_ == Stage::Closed; }

  // Ends the trace with the names that the host's files give. Throws if the disk did not take all of it.
  void finish();
  void finish(const Symbols& symbols);

  Layout& layout() { return symbolizer_.layout(); }
  bool has_perf_map(Pid pid) const { return perf_maps_.has(pid); }
  const std::vector<std::string>& warnings() const { return perf_maps_.warnings(); }

  // How a file's path is written, if not as the host has it.
  std::function<std::string(const std::string&)> guest_path;

 private:
  enum class Stage : u8 { Early, Open, Closed };

  void start();
  template <class Type>
  void write(u8 type, const Moment& moment, Type details);
  void heed_new_code(const Moment& moment);
  void open_record(u8 type, const Moment& moment);
  void end_block(BlockKind kind);
  void end_block_if_full(BlockKind kind);

  BlockWriter blocks_;
  std::optional<RunInfo> unwritten_run_;
  bool finished_ = false;
  Encoder encoder_;
  Symbolizer symbolizer_{unwritten_run_->page_size};
  PerfMaps perf_maps_{symbolizer_.layout()};
  Stage stage_ = Stage::Open;
  Prelude prelude_;
  std::vector<VirtAddr> last_stack_;
  u64 saved_at_instruction_ = 0;
};

}  // namespace faultline::trace
