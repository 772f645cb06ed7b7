// Runs a sweep in a folder, and reads its results.
#pragma once

#include <algorithm>

#include "tests/support/testing.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {

inline RunResult sweep_in(const TempFolder& folder, Arguments arguments, const std::string& input = "") {
  arguments.insert(arguments.begin(), "sweep");
  return run_faultline(arguments, {.input = input, .cwd = folder.path()});
}

// A column of the CSV, from the top down, parted by spaces.
inline std::string column(const TempFolder& folder, const std::string& name) {
  const std::vector<std::string> lines = split(trim(read_file(folder / "sweep/results.csv")), '\n');
  const std::vector<std::string> heading = split(lines.at(0), ',');
  const auto index = std::ranges::find(heading, name) - heading.begin();
  std::vector<std::string> cells;
  for (std::size_t row = 1; row < lines.size(); ++row) cells.push_back(split(lines[row], ',').at(index));
  return join(cells, " ");
}

inline Arguments small_grid(Arguments more = {}) {
  more.insert(more.end(), {"--frames", "16-64:x2", "--policy", "fifo,clock", userland("scan"), "40"});
  return more;
}

}  // namespace faultline::testing
