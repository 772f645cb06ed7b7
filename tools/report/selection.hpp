// The part of a trace that a report is about.
#pragma once

#include "tools/trace/reader.hpp"

namespace faultline::report {

struct Selection {
  Nanoseconds from = 0;
  Nanoseconds to = kNever;
  std::optional<std::string> phase;
  std::optional<Pid> pid;

  // "phase load, process 2", or nothing for the whole trace.
  std::string describe() const;
};

struct Source {
  trace::Reader& trace;
  Selection selection;
};

// Follows a trace from its start, and knows whether the present is selected.
class Selector {
 public:
  static constexpr std::string_view kFirstPhase = "[start]";

  Selector(const trace::RunInfo& run, Selection selection)
      : selection_(std::move(selection)), is_open_(!run.starts_late) {}

  void follow(const Moment& moment, const Event& event);
  void open() { is_open_ = is_opening_ = true; }

  bool has_present() const { return has_present_; }
  bool has_process(Pid pid) const { return selection_.pid.value_or(pid) == pid; }
  const std::string& phase() const { return phase_; }

  // These count only what is selected. Instructions are told at each timer tick and each phase.
  Nanoseconds duration() const { return duration_; }
  u64 instructions() const { return instructions_; }
  // From the first selected moment to the last.
  Nanoseconds start() const { return start_.value_or(0); }
  Nanoseconds end() const { return std::max(start(), end_); }

 private:
  bool has_phase() const { return is_open_ && (!selection_.phase || *selection_.phase == phase_); }

  Selection selection_;
  bool is_open_;
  bool is_opening_ = false;
  bool has_present_ = false;
  std::string phase_{kFirstPhase};
  Nanoseconds now_ = 0;
  u64 instructions_now_ = 0;
  Nanoseconds duration_ = 0;
  u64 instructions_ = 0;
  std::optional<Nanoseconds> start_;
  Nanoseconds end_ = 0;
};

}  // namespace faultline::report
