#include "tests/support/machine.hpp"

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <nlohmann/json.hpp>
#include <sstream>

namespace faultline::testing {

Figures figures_of(const std::string& json) {
  Figures figures;
  const nlohmann::json flat = nlohmann::json::parse(json).flatten();
  for (const auto& [pointer, value] : flat.items()) {
    std::string path = pointer.substr(1);
    std::ranges::replace(path, '/', '.');
    if (value.is_number()) figures[path] = value.get<long>();
  }
  return figures;
}

Arguments words(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

Outcome emulated(const std::string& flags, const Arguments& command, RunOptions options) {
  const TempFolder work, results;
  if (options.cwd.empty()) options.cwd = work.path();
  // No guest, however wild, may fill the host's disk or the memory behind its standard streams.
  Arguments arguments{"/usr/bin/prlimit", "--fsize=134217728", faultline_path(), "run", "--quiet"};
  std::ranges::copy(words(flags), std::back_inserter(arguments));
  arguments.insert(arguments.end(), {"--stats", results / "stats.json", "--"});
  arguments.insert(arguments.end(), command.begin(), command.end());
  Outcome outcome{run(arguments, options)};
  if (!file_exists(results / "stats.json")) return outcome;
  outcome.stats = read_file(results / "stats.json");
  outcome.figures = figures_of(outcome.stats);
  return outcome;
}

RunResult native(const Arguments& command, RunOptions options) {
  const TempFolder work;
  if (options.cwd.empty()) options.cwd = work.path();
  return run(command, options);
}

void check_same(const RunResult& actual, const RunResult& expected) {
  const auto differs = std::ranges::mismatch(actual.out, expected.out).in1 - actual.out.begin();
  const std::size_t line = actual.out.substr(0, differs).rfind('\n') + 1;
  CAPTURE(actual.err);
  CHECK(actual.status == expected.status);
  CHECK(actual.out.substr(line, 300) == expected.out.substr(line, 300));
  CHECK(actual.out.size() == expected.out.size());
}

bool thorough() { return std::getenv("FAULTLINE_THOROUGH") != nullptr; }

}  // namespace faultline::testing
