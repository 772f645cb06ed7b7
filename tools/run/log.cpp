// --log, --explain and --strace.
#include <spdlog/logger.h>
#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include "tools/run/log_table.hpp"
#include "tools/run/part.hpp"

namespace faultline {
namespace {

class LogPart : public RunPart, EventSink {
 public:
  std::vector<Option> options() override {
    return {
        {"--log", "", "Print a table with a row for each fault: its page, kind, frame and victim",
         [this](const std::string&) { faults_ = true; }, "Output"},
        {"--explain", "", "Print the log as sentences, which also say why each victim was chosen",
         [this](const std::string&) { faults_ = sentences_ = true; }, "Output"},
        {"--strace", "", "Print each system call", [this](const std::string&) { system_calls_ = true; },
         "Output"},
        {"--log-file", "FILE", "Print them to FILE and not to standard error; alone, it implies --log",
         [this](const std::string& path) { path_ = path; }, "Output"},
    };
  }

  void prepare(Config& /*config*/, const std::vector<Program>& /*programs*/) override {
    if (path_ && !system_calls_) faults_ = true;
    if (path_) {
      logger_.sinks().push_back(std::make_shared<spdlog::sinks::basic_file_sink_st>(*path_, true));
    } else {
      logger_.sinks().push_back(std::make_shared<spdlog::sinks::stderr_sink_st>());
      colour_ = Colour(STDERR_FILENO);
    }
    logger_.set_pattern("%v");
    logger_.set_error_handler([](const std::string& message) { throw std::runtime_error(message); });
  }

  void attach(Kernel& kernel) override {
    if (system_calls_)
      kernel.system_calls.strace = [this](std::string_view line) {
        if (!paused_) logger_.info(line);
      };
    if (!faults_) return;
    narrator_.emplace(kernel);
    kernel.events.subscribe(*this);
  }

  void pause(Kernel& /*kernel*/) override { paused_ = true; }
  void resume(Kernel& /*kernel*/) override { paused_ = false; }
  void finish(Kernel& /*kernel*/, int /*status*/) override { logger_.flush(); }

 private:
  void on_event(const Moment& moment, const Event& event) override {
    const std::string text = sentences_ ? narrator_->tell(moment, event) : rows_for(moment, event);
    if (text.empty() || paused_) return;
    if (!sentences_ && !std::exchange(has_heading_, true)) logger_.info(log_heading(colour_));
    logger_.info(std::string_view(text));
  }

  std::string rows_for(const Moment& moment, const Event& event) {
    const LogEntry entry = narrator_->describe(moment, event);
    return entry.sentence.empty() ? "" : log_rows(moment, entry, colour_);
  }

  bool paused_ = false;
  bool sentences_ = false;
  bool has_heading_ = false;
  Colour colour_;
  bool faults_ = false;
  bool system_calls_ = false;
  std::optional<std::string> path_;
  spdlog::logger logger_{"faultline"};
  std::optional<Narrator> narrator_;
};

}  // namespace

std::unique_ptr<RunPart> log_part() { return std::make_unique<LogPart>(); }

}  // namespace faultline
