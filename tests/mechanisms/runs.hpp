// Runs guests, and reads their statistics.
#pragma once

#include <nlohmann/json.hpp>

#include "tests/support/testing.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {

struct Finished : RunResult {
  nlohmann::json statistics;

  // Such as "faults.swap". A counter that is absent is 0.
  double operator[](const std::string& key) const {
    return statistics.value(nlohmann::json::json_pointer("/" + replace_each(key, '.', "/")), 0.0);
  }
};

inline std::string test_guest(const std::string& name) { return build_path("tests/mechanisms/" + name); }

// `options` are parted by spaces. The run must succeed.
inline Finished run_with(const std::string& options, const Arguments& guest) {
  const TempFolder folder;
  Arguments command = split("run --quiet " + options, ' ');
  command.push_back("--stats=" + folder / "stats.json");
  command.insert(command.end(), guest.begin(), guest.end());
  const RunResult result = run_faultline(command);
  REQUIRE_MESSAGE(result.status == 0, options, "\n", result.err.substr(0, 1000));
  return {result, nlohmann::json::parse(read_file(folder / "stats.json"))};
}

inline int count_of(const std::string& text, const std::string& part) {
  int count = 0;
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

}  // namespace faultline::testing
