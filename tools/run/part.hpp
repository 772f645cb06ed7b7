#pragma once

#include <memory>

#include "kernel/kernel.hpp"
#include "tools/support/command.hpp"

namespace faultline {

// Something that `run` can do besides running: a log, a recording, a summary.
class RunPart {
 public:
  virtual ~RunPart() = default;
  virtual std::vector<Option> options() = 0;
  // Before the machine is built. Output files are opened here, so that a bad path fails at once.
  virtual void prepare(Config& /*config*/, const std::vector<Program>& /*programs*/) {}
  // Before the programs are loaded.
  virtual void attach(Kernel& /*kernel*/) {}
  // Once they are, before the first instruction.
  virtual void begin(Kernel& /*kernel*/) {}
  // A part that describes the run leaves out what comes between these two: see --from and --to. Each is
  // called at most once after the programs start. With --from, pause() is also called before they do.
  virtual void pause(Kernel& /*kernel*/) {}
  virtual void resume(Kernel& /*kernel*/) {}
  // In place of finish(), if the kernel threw. It is as the failure left it.
  virtual void fail(Kernel& /*kernel*/, const std::exception& /*error*/) {}
  // After the run, even one that was interrupted.
  virtual void finish(Kernel& /*kernel*/, int /*status*/) {}
};

std::unique_ptr<RunPart> debug_part();
std::unique_ptr<RunPart> log_part();
std::unique_ptr<RunPart> progress_part();
std::unique_ptr<RunPart> recording_part();
std::unique_ptr<RunPart> slabinfo_part();
std::unique_ptr<RunPart> statistics_part();
std::unique_ptr<RunPart> student_kernel_part();
std::unique_ptr<RunPart> summary_part();
std::unique_ptr<RunPart> tracing_part();
// It pauses and resumes `parts`, and must come after those that heed it.
std::unique_ptr<RunPart> window_part(const std::vector<std::unique_ptr<RunPart>>& parts);

}  // namespace faultline
