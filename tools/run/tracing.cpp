// --trace and --report.
#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <system_error>

#include "kernel/fs/file_tree.hpp"
#include "tools/report/command.hpp"
#include "tools/report/html_page.hpp"
#include "tools/run/allocation_probe.hpp"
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

// Gives a trace the kernel's events, each after what only the running machine can tell of it.
class Recorder final : public EventSink {
 public:
  Recorder(Kernel& kernel, trace::Writer& writer, bool stacks, bool allocations)
      : kernel_(kernel), writer_(writer), stacks_(stacks) {
    if (allocations) kernel.machine.cpu.add_probe(allocations_.emplace(kernel, writer, unwinder_));
  }

  void on_event(const Moment& moment, const Event& event) override {
    if (const auto* fault = std::get_if<event::Fault>(&event)) {
      // A script is often found only among the callers.
      if ((stacks_ || writer_.has_perf_map(moment.pid)) && writer_.is_open())
        writer_.on_stack(callers_of(moment.pid, fault->pc));
    } else if (const auto* map = std::get_if<event::Map>(&event)) {
      tell_maker(moment.pid, *map);
    }
    if (allocations_) allocations_->on_event(moment, event);
    writer_.on_event(moment, event);
  }

  bool found_no_allocator() const { return allocations_ && !allocations_->was_called(); }

 private:
  trace::CallStack callers_of(Pid pid, VirtAddr pc) {
    return unwinder_.unwind(pid, stack_registers(pc, kernel_.machine.cpu.call_registers()),
                            [this](VirtAddr address) { return peek_word(kernel_, address); });
  }

  // Only new memory that has no name needs one. While a program is being loaded, the PC is in no code.
  void tell_maker(Pid pid, const event::Map& map) {
    trace::Layout& layout = writer_.layout();
    const trace::Region* old = layout.find(pid, map.range.first);
    if (!map.name.empty() || (old && old->name.empty()) || writer_.is_closed()) return;
    std::vector<VirtAddr> stack{kernel_.machine.cpu.pc() - 1};
    if (layout.place_of(pid, stack[0]).file == 0) return;
    std::ranges::copy(callers_of(pid, stack[0]), std::back_inserter(stack));
    writer_.on_stack(stack);
  }

  Kernel& kernel_;
  trace::Writer& writer_;
  bool stacks_;
  trace::Unwinder unwinder_{writer_.layout(), kernel_.machine.cpu.isa()};
  std::optional<AllocationProbe> allocations_;
};

void warn(std::string_view text) { fmt::print(stderr, "faultline: warning: {}\n", text); }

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
        {"--allocations", "", "Also trace malloc, new and their like, to learn whose memory faulted",
         [this](const std::string&) { allocations_ = true; }, "Output"},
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
    const DiskTiming& disk = config.machine.disk;
    writer_.emplace(*trace_path_,
                    trace::RunInfo{.command = programs.front().arguments,
                                   .policy = config.memory.policy.name,
                                   .frames = config.machine.frames,
                                   .pageout = config.memory.pageout,
                                   .stacks = stacks_,
                                   .references = references,
                                   .page_size = config.machine.page_size,
                                   .allocations = allocations_,
                                   .has_own_root = !config.host.root.empty(),
                                   .huge_pages = config.memory.huge_pages != HugePageMode::Never,
                                   .fault_cost = config.costs.fault,
                                   .disk_cost = disk.latency + disk.seek + disk.per_page});
    if (references == trace::References::Sampled) config.sampled_references = &*writer_;
    if (references == trace::References::Exact) other_recorder_ = std::exchange(config.references, this);
  }

  void attach(Kernel& kernel) override {
    if (!writer_) return;
    writer_->guest_path = [&kernel](const std::string& path) { return kernel.fs.tree().guest_path(path); };
    kernel.events.subscribe(recorder_.emplace(kernel, *writer_, stacks_, allocations_));
    if (page_) snapshots_.attach(kernel);
  }

  void begin(Kernel& /*kernel*/) override { started_ = true; }

  void pause(Kernel& kernel) override {
    if (!writer_) return;
    snapshots_.set_paused(true);
    if (!started_) return writer_->start_late();
    tell_state(kernel);
    writer_->close();
  }

  void resume(Kernel& kernel) override {
    if (!writer_) return;
    snapshots_.set_paused(false);
    writer_->open(kernel.events.moment());
    tell_state(kernel);
  }

  void finish(Kernel& /*kernel*/, int /*status*/) override {
    if (!writer_ || !recorder_) return;
    writer_->finish();
    for (const std::string& warning : writer_->warnings()) warn(warning);
    if (recorder_->found_no_allocator())
      warn(
          "--allocations saw no call of malloc or its like: a stripped static program has no symbols to find "
          "them by, and Go has its own allocator");
    if (!page_ || !trace_path_) return;
    trace::Reader trace(*trace_path_);
    page_->write(report::html_page({trace}, report::summarize({trace}), 0, snapshots_.json(),
                                   snapshots_.format_json()));
    page_->commit();
  }

 private:
  void tell_state(Kernel& kernel) {
    if (writer_) writer_->on_event(kernel.events.moment(), kernel.vm.state());
  }

  void check_options() const {
    if (!trace_path_ && !page_path_ && (stacks_ || allocations_ || references_)) {
      throw std::invalid_argument("--stacks, --allocations and --miss-curve need --trace or --report");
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
  bool allocations_ = false;
  bool started_ = false;
  std::optional<trace::References> references_;

  trace::Stream scratch_{nullptr, std::fclose};
  std::optional<AtomicFile> page_;
  Snapshots snapshots_;
  std::optional<trace::Writer> writer_;
  std::optional<Recorder> recorder_;
  ReferenceSink* other_recorder_ = nullptr;
};

}  // namespace

std::unique_ptr<RunPart> tracing_part() { return std::make_unique<TracingPart>(); }

}  // namespace faultline
