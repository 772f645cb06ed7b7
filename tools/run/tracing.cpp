// --trace and --report.
#include <sys/stat.h>

#include <algorithm>
#include <bit>
#include <system_error>

#include "tools/report/command.hpp"
#include "tools/report/html_page.hpp"
#include "tools/run/part.hpp"
#include "tools/run/snapshots.hpp"
#include "tools/support/atomic_file.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/trace/unwinder.hpp"
#include "tools/trace/writer.hpp"

namespace faultline {
namespace {

trace::References parse_references(const std::string& text) {
  const std::vector<std::string> names = {"off", "sampled", "exact"};
  const auto name = std::find(names.begin(), names.end(), lower_case(text));
  if (name == names.end()) throw std::invalid_argument(unknown_name("miss curve", text, names));
  return static_cast<trace::References>(name - names.begin());
}

// Gives a trace the callers of each fault. It must hear of the fault before the trace does.
class StackRecorder final : public EventSink {
 public:
  StackRecorder(Kernel& kernel, trace::Writer& writer)
      : kernel_(kernel), writer_(writer), unwinder_(writer.layout()) {}

  void on_event(const Moment& moment, const Event& event) override {
    const auto* fault = std::get_if<event::Fault>(&event);
    if (!fault) return;
    const Registers registers = kernel_.machine.cpu.registers();
    writer_.on_stack(unwinder_.unwind(moment.pid, {fault->pc, registers.rsp, registers.rbp, registers.rbx},
                                      [this](VirtAddr address) { return peek(address); }));
  }

 private:
  std::optional<u64> peek(VirtAddr address) {
    std::array<u8, sizeof(u64)> bytes{};
    return kernel_.peek(address, bytes) ? std::optional(std::bit_cast<u64>(bytes)) : std::nullopt;
  }

  Kernel& kernel_;
  trace::Writer& writer_;
  trace::Unwinder unwinder_;
};

class TracingPart final : public RunPart, public ReferenceSink {
 public:
  std::vector<Option> options() override {
    return {
        {"--trace", "FILE", "Record every fault and kernel event, for `faultline report`",
         [this](const std::string& path) { trace_path_ = path; }, "Output"},
        {"--report", "FILE", "Write the report of this run as an HTML page",
         [this](const std::string& path) { page_path_ = path; }, "Output"},
        {"--stacks", "", "Also trace each fault's call stack", [this](const std::string&) { stacks_ = true; },
         "Output"},
        {"--miss-curve", "off|sampled|exact",
         "Also trace references, to learn the memory needed (default off; sampled with --report)",
         [this](const std::string& name) { references_ = parse_references(name); }, "Output"},
    };
  }

  void prepare(Config& config, const std::vector<Program>& programs) override {
    check_options();
    if (!trace_path_ && !page_path_) return;
    if (page_path_) page_.emplace(*page_path_);
    if (page_path_) snapshots_.watch(config.memory.policy);
    if (!trace_path_) trace_path_ = make_scratch_file();
    const trace::References references =
        references_.value_or(page_path_ ? trace::References::Sampled : trace::References::None);
    writer_.emplace(*trace_path_, trace::RunInfo{programs.front().arguments, config.memory.policy.name,
                                                 config.machine.frames, config.memory.pageout, stacks_,
                                                 references, config.machine.page_size});
    if (references == trace::References::Sampled) config.sampled_references = &*writer_;
    if (references == trace::References::Exact) other_recorder_ = std::exchange(config.references, this);
  }

  void attach(Kernel& kernel) override {
    if (!writer_) return;
    if (stacks_) kernel.events.subscribe(stack_recorder_.emplace(kernel, *writer_));
    kernel.events.subscribe(*writer_);
    if (page_) snapshots_.attach(kernel);
  }

  void finish(Kernel& /*kernel*/, int /*status*/) override {
    if (writer_) writer_->finish();
    if (!page_ || !trace_path_) return;
    trace::Reader trace(*trace_path_);
    page_->write(report::html_page(trace, report::summarize(trace), 0, snapshots_.json()));
    page_->commit();
  }

 private:
  void check_options() const {
    if (!trace_path_ && !page_path_ && (stacks_ || references_)) {
      throw std::invalid_argument("--stacks and --miss-curve need --trace or --report");
    }
    if (trace_path_ == "-")
      throw std::invalid_argument("--trace needs a file: standard output is the guest's");
    if (!trace_path_ || !page_path_) return;
    if (report::same_file(*trace_path_, *page_path_)) {
      throw std::invalid_argument("--trace and --report name the same file");
    }
    if (struct stat status{}; stat(trace_path_->c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
      throw std::invalid_argument("--report reads the trace back, so --trace must name a regular file");
    }
  }

  // Gives the path of a file that has no name, and so is never left behind.
  std::string make_scratch_file() {
    scratch_.reset(std::tmpfile());
    if (!scratch_) throw std::system_error(errno, std::generic_category(), "cannot make a temporary file");
    return "/proc/self/fd/" + std::to_string(fileno(scratch_.get()));
  }

  // The kernel has one sink for the exact string, and --references may want it too.
  void record(Reference reference) override {
    if (writer_) writer_->record(reference);
    if (other_recorder_) other_recorder_->record(reference);
  }
  void record_all(std::span<const Reference> references) override {
    if (writer_) writer_->record_all(references);
    if (other_recorder_) other_recorder_->record_all(references);
  }

  std::optional<std::string> trace_path_;
  std::optional<std::string> page_path_;
  bool stacks_ = false;
  std::optional<trace::References> references_;

  trace::Stream scratch_{nullptr, std::fclose};
  std::optional<AtomicFile> page_;
  Snapshots snapshots_;
  std::optional<trace::Writer> writer_;
  std::optional<StackRecorder> stack_recorder_;
  ReferenceSink* other_recorder_ = nullptr;
};

}  // namespace

std::unique_ptr<RunPart> tracing_part() { return std::make_unique<TracingPart>(); }

}  // namespace faultline
