// Runs guests under this build's faultline, and natively.
#pragma once

#include <map>

#include "tests/support/testing.hpp"

namespace faultline::testing {

// The numbers of a JSON document, by paths such as "faults.cow".
using Figures = std::map<std::string, long>;
Figures figures_of(const std::string& json);

struct Outcome : RunResult {
  std::string stats;
  Figures figures;
  long operator[](const std::string& path) const { return figures.at(path); }
};

// A program built from tests/FOLDER/guests/NAME.c, given as "FOLDER/NAME".
inline std::string guest(const std::string& name) { return build_path("tests/" + name); }

Arguments words(const std::string& text);

// `faultline run --quiet --stats ... FLAGS -- COMMAND`. Unless told where, it runs in an empty folder.
Outcome emulated(const std::string& flags, const Arguments& command, RunOptions options = {});
RunResult native(const Arguments& command, RunOptions options = {});

// Checks that two runs gave one status and one output, and shows the first line that differs.
void check_same(const RunResult& actual, const RunResult& expected);

// Whether FAULTLINE_THOROUGH is set, which asks for every combination and many more seeds.
bool thorough();

}  // namespace faultline::testing
