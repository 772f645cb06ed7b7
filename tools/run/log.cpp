// --log and --strace.
#include <spdlog/logger.h>
#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "tools/run/narrator.hpp"
#include "tools/run/part.hpp"

namespace faultline {
namespace {

class LogPart : public RunPart, EventSink {
 public:
  std::vector<Option> options() override {
    return {
        {"--log", "", "Tell each fault in a line: who, where, why, which frame, which victim",
         [this](const std::string&) { faults_ = true; }, "Output"},
        {"--strace", "", "Tell each system call", [this](const std::string&) { system_calls_ = true; },
         "Output"},
        {"--log-file", "FILE", "Tell them in FILE and not on standard error; alone, it implies --log",
         [this](const std::string& path) { path_ = path; }, "Output"},
    };
  }

  void prepare(Config& /*config*/, const std::vector<Program>& /*programs*/) override {
    if (path_ && !system_calls_) faults_ = true;
    if (path_) {
      logger_.sinks().push_back(std::make_shared<spdlog::sinks::basic_file_sink_st>(*path_, true));
    } else {
      logger_.sinks().push_back(std::make_shared<spdlog::sinks::stderr_sink_st>());
    }
    logger_.set_pattern("%v");
    logger_.set_error_handler([](const std::string& message) { throw std::runtime_error(message); });
  }

  void attach(Kernel& kernel) override {
    if (system_calls_) kernel.system_calls.strace = [this](std::string_view line) { logger_.info(line); };
    if (!faults_) return;
    narrator_.emplace(kernel);
    kernel.events.subscribe(*this);
  }

  void finish(Kernel& /*kernel*/, int /*status*/) override { logger_.flush(); }

 private:
  void on_event(const Moment& moment, const Event& event) override {
    if (const std::string line = narrator_->tell(moment, event); !line.empty())
      logger_.info(std::string_view(line));
  }

  bool faults_ = false;
  bool system_calls_ = false;
  std::optional<std::string> path_;
  spdlog::logger logger_{"faultline"};
  std::optional<Narrator> narrator_;
};

}  // namespace

std::unique_ptr<RunPart> log_part() { return std::make_unique<LogPart>(); }

}  // namespace faultline
