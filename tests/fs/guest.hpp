#pragma once

#include <algorithm>

#include "tests/support/testing.hpp"

namespace faultline::testing {

inline std::string fs_guest(const std::string& name) { return build_path("tests/fs/" + name); }

inline RunResult emulate(Arguments flags, const Arguments& command, const RunOptions& options = {}) {
  flags.insert(flags.begin(), "run");
  flags.push_back("--");
  flags.insert(flags.end(), command.begin(), command.end());
  return run_faultline(flags, options);
}

inline RunResult emulate_script(const Arguments& flags, const std::string& script,
                                const std::string& folder) {
  return emulate(flags, {"sh", "-c", script}, {.cwd = folder});
}

// Names the first line that differs, since whole outputs are too long to read.
inline void check_same_lines(const std::string& actual, const std::string& expected) {
  const auto differs = std::mismatch(actual.begin(), actual.end(), expected.begin(), expected.end()).first;
  const std::size_t start = actual.substr(0, differs - actual.begin()).rfind('\n') + 1;
  CHECK(actual.substr(start, 200) == expected.substr(start, 200));
  CHECK(actual.size() == expected.size());
}

}  // namespace faultline::testing
