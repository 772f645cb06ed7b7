// --references, and the first pass that a policy such as OPT needs.
#include "tools/reference_strings/recording.hpp"

#include "tools/run/part.hpp"
#include "tools/run/rehearsal.hpp"

namespace faultline {
namespace {

class RecordingPart : public RunPart, ReferenceSink {
 public:
  std::vector<Option> options() override {
    return {{"--references", "FILE", "Record the exact reference string, for `faultline replay`",
             [this](const std::string& path) { path_ = path; }, "Output"}};
  }

  void prepare(Config& config, const std::vector<Program>& programs) override {
    if (path_) writer_.emplace(*path_);
    if (config.memory.policy.needs == Needs::Future) rehearsal_.emplace(config, programs);
    if (writer_) config.references = this;
  }

  void pause(Kernel& /*kernel*/) override { paused_ = true; }
  void resume(Kernel& /*kernel*/) override { paused_ = false; }

  void finish(Kernel& /*kernel*/, int /*status*/) override {
    if (writer_) writer_->finish();
  }

 private:
  void record(Reference reference) override {
    if (writer_ && !paused_) writer_->record(reference);
  }
  void record_all(std::span<const Reference> references) override {
    if (writer_ && !paused_) writer_->record_all(references);
  }

  bool paused_ = false;
  std::optional<std::string> path_;
  std::optional<reference_strings::RecordingWriter> writer_;
  std::optional<Rehearsal> rehearsal_;
};

}  // namespace

std::unique_ptr<RunPart> recording_part() { return std::make_unique<RecordingPart>(); }

}  // namespace faultline
