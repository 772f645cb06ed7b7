// What the user asked of `replay`.
#pragma once

#include "tools/replay/findings.hpp"
#include "tools/support/command.hpp"

namespace faultline::replay {

struct Request {
  enum class Form : u8 { Text, Markdown, Latex, Json, Csv };

  struct Source {
    std::string text;
    bool is_path;
  };

  std::vector<Source> sources;
  std::vector<double> weights;
  reference_strings::ReadOptions reading;
  Experiment experiment;
  bool per_process = false;
  AccessTimes times;

  Form form = Form::Text;
  std::optional<bool> steps;  // By default, if the string is short.
  bool explain = false;
  std::optional<std::string> svg_path;
  std::optional<std::string> page_path;
};

// The options fill in `request`, which must outlive the command.
void add_replay_options(Command& command, Request& request);

// Fills in the defaults. Throws std::invalid_argument if the options do not fit together.
void complete(Request& request);

}  // namespace faultline::replay
