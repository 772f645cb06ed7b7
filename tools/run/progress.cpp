// The progress line of a long run.
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <chrono>

#include "tools/run/part.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

// The terminal's bottom row, kept out of its scrolling so that what the guest prints never mixes with it.
class StatusRow {
 public:
  StatusRow() = default;
  StatusRow(const StatusRow&) = delete;
  StatusRow& operator=(const StatusRow&) = delete;
  ~StatusRow() { give_back(); }

  static bool is_possible() {
    const char* terminal = std::getenv("TERM");
    return isatty(STDERR_FILENO) && terminal && *terminal && std::string_view(terminal) != "dumb";
  }

  void show(std::string_view text) {
    winsize size{};
    if (!is_free() || ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row < 3) return give_back();
    if (size.ws_row != row_) take(size.ws_row);
    put(fmt::format("\0337\033[{};1H\033[2K\033[7m{}\033[0m\0338", row_, text.substr(0, size.ws_col - 1U)));
  }

  void give_back() {
    if (row_ != 0) put(fmt::format("\0337\033[r\033[{};1H\033[2K\0338", std::exchange(row_, 0)));
  }

 private:
  // Not from the background, nor under a guest that draws the screen itself.
  static bool is_free() {
    termios modes{};
    return tcgetpgrp(STDERR_FILENO) == getpgrp() && tcgetattr(STDERR_FILENO, &modes) == 0 &&
           (modes.c_lflag & ICANON);
  }

  // Going down a row and up again makes room if the cursor is at the bottom.
  void take(unsigned row) {
    give_back();
    put(fmt::format("\033D\033M\0337\033[1;{}r\0338", (row_ = row) - 1));
  }

  static void put(const std::string& text) { std::fputs(text.c_str(), stderr); }

  unsigned row_ = 0;
};

class ProgressPart final : public RunPart, EventSink {
 public:
  std::vector<Option> options() override {
    return {{"--progress", "on|off",
             "Show a long run's progress, if standard error is a terminal (default on)",
             [this](const std::string& text) { wanted_ = parse_switch(text); }, "Output"}};
  }

  void attach(Kernel& kernel) override {
    statistics_ = &kernel.statistics;
    due_ = HostClock::now() + kFirstDelay;
    if (wanted_ && StatusRow::is_possible()) kernel.events.subscribe(*this);
  }

  void finish(Kernel& /*kernel*/, int /*status*/) override { row_.give_back(); }

 private:
  using HostClock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kFirstDelay{1000};
  static constexpr std::chrono::milliseconds kInterval{250};

  // The rate is that since the last showing, in virtual time.
  void on_event(const Moment& moment, const Event& event) override {
    const auto* sample = std::get_if<event::Sample>(&event);
    if (!sample || HostClock::now() < due_) return;
    due_ = HostClock::now() + kInterval;
    const u64 faults = statistics_->total_faults();
    const u64 rate = (faults - std::exchange(shown_faults_, faults)) * kSecond /
                     std::max<Nanoseconds>(1, moment.time - std::exchange(shown_time_, moment.time));
    row_.show(fmt::format(" {}M instructions, {} faults ({}/s), {} frames resident, {} free ",
                          format_count(sample->instructions / 1'000'000), format_count(faults),
                          format_count(rate), format_count(sample->resident_frames),
                          format_count(sample->free_frames)));
  }

  bool wanted_ = true;
  const Statistics* statistics_ = nullptr;
  StatusRow row_;
  HostClock::time_point due_;
  u64 shown_faults_ = 0;
  Nanoseconds shown_time_ = 0;
};

}  // namespace

std::unique_ptr<RunPart> progress_part() { return std::make_unique<ProgressPart>(); }

}  // namespace faultline
