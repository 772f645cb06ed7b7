#include "tools/run/command.hpp"

#include <fmt/core.h>

#include "kernel/exec/choose_isa.hpp"
#include "kernel/vm/audit.hpp"
#include "tools/run/host_signals.hpp"
#include "tools/run/machine_file.hpp"
#include "tools/run/part.hpp"
#include "tools/run/settings.hpp"
#include "tools/run/workload.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

constexpr int kOwnError = 125;

// Notices are shown even with --quiet: they say why a guest died.
class NoticePrinter : public EventSink {
 public:
  void on_event(const Moment& /*moment*/, const Event& event) override {
    if (const auto* notice = std::get_if<event::Notice>(&event)) print(notice->text);
  }
  static void print(std::string_view text) {
    std::fputs(("faultline: " + escape_terminal(text) + "\n").c_str(), stderr);
  }
};

class Run {
 public:
  // Parts finish in this order.
  Run() {
    parts_.push_back(progress_part());
    parts_.push_back(log_part());
    parts_.push_back(recording_part());
    parts_.push_back(slabinfo_part());
    parts_.push_back(statistics_part());
    parts_.push_back(summary_part());
    parts_.push_back(debug_part());
    parts_.push_back(tracing_part());
    parts_.push_back(window_part(parts_));
    parts_.push_back(student_kernel_part());
  }

  std::vector<Option> options() {
    std::vector<Option> all = files_.options();
    const auto add = [&](const std::vector<Option>& more) {
      all.insert(all.end(), more.begin(), more.end());
    };
    add(workload_.options());
    add(guest_options(config_));
    add(own_options());
    for (const auto& part : parts_) add(part->options());
    return all;
  }

  int operator()() {
    programs_ = workload_.programs();
    try {
      choose_isa(config_, programs_.front());
      files_.check();
      HostSignals::set_timeout(timeout_);
      return run();
    } catch (const StartError& error) {
      NoticePrinter::print(error.what());
      return error.status;
    } catch (const BrokenInvariant& error) {
      throw std::runtime_error(fmt::format("audit failed: {}", error.what()));
    }
  }

 private:
  std::vector<Option> own_options() {
    return {
        {"--timeout", "SECONDS", "Stop after this much host time, with status 124",
         [this](const std::string& text) {
           timeout_ = parse_duration(text);
           if (timeout_ < kMicrosecond) throw std::invalid_argument("a timeout must be longer than 0");
         },
         "Guest"},
        {"--audit", "", "Check the kernel's invariants as the run goes, and stop at the first that fails",
         [this](const std::string&) { config_.audit = Config::Audit::Often; }, "Output"},
    };
  }

  int run() {
    for (const auto& part : parts_) part->prepare(config_, programs_);
    NoticePrinter notices;
    const auto kernel = std::make_unique<Kernel>(config_);
    const HostSignals signals(*kernel);
    for (const auto& part : parts_) part->attach(*kernel);
    kernel->events.subscribe(notices);

    const int status = run_kernel(*kernel);
    HostSignals::set_timeout(0);
    if (const auto why = signals.overspending()) NoticePrinter::print(*why);
    if (HostSignals::timed_out())
      NoticePrinter::print(fmt::format("stopped after {} (--timeout)", format_duration(timeout_)));
    finish_parts(*kernel, status);
    return status;
  }

  // An output that cannot be written does not cost the run its others.
  void finish_parts(Kernel& kernel, int status) {
    std::vector<std::string> failures;
    for (const auto& part : parts_) {
      try {
        part->finish(kernel, status);
      } catch (const std::runtime_error& error) {
        failures.emplace_back(error.what());
      }
    }
    if (!failures.empty()) throw std::runtime_error(join(failures, "; "));
  }

  int run_kernel(Kernel& kernel) {
    try {
      for (const Program& program : programs_) kernel.start(program);
      for (const auto& part : parts_) part->begin(kernel);
      return kernel.run();
    } catch (const StartError&) {
      throw;
    } catch (const std::exception& error) {
      for (const auto& part : parts_) part->fail(kernel, error);
      throw;
    }
  }

  Config config_;
  MachineFiles files_{config_};
  Workload workload_;
  std::vector<Program> programs_;
  Nanoseconds timeout_ = 0;
  std::vector<std::unique_ptr<RunPart>> parts_;
};

}  // namespace

Command run_command() {
  const auto run = std::make_shared<Run>();
  return {.name = "run",
          .summary = "Run a Linux program under demand paging",
          .examples = {"faultline run --frames 64 -- gzip -c < big.txt > big.gz",
                       "faultline run --frames 8 --pageout off --policy fifo --log -- ./matrix row",
                       "faultline run --memory 2M --stats stats.json -- python3 script.py"},
          .options = run->options(),
          .run = [run] { return (*run)(); },
          .error_status = kOwnError,
          .options_come_first = true};
}

}  // namespace faultline
