// A student's folder, made and graded through the command line.
#pragma once

#include <nlohmann/json.hpp>

#include "tests/support/testing.hpp"

namespace faultline::testing {

// For tests that compile a student's kernel, or grade many runs: sanitized, they take too long. This calls
// skip().
bool skip_if_sanitized();

class Work {
 public:
  // It begins as the starter.
  explicit Work(const std::string& lab, const Arguments& options = {});

  const std::string& path() const { return path_; }
  // Puts the reference solution in place of the starter.
  Work& solve();
  // Puts finished work in the first format in place of the starter.
  Work& solve_in_first_format();
  std::string read(const std::string& file) const { return read_file(path_ + '/' + file); }
  Work& write(const std::string& file, const std::string& text);
  Work& change(const std::string& file, const std::string& from, const std::string& to);

  RunResult try_grading(const Arguments& options = {}) const;
  nlohmann::json grade(const Arguments& options = {}) const;

 private:
  TempFolder folder_;
  std::string lab_;
  std::string path_ = folder_ / "my work";
};

// All that a grade says of one case, or with no name of every case.
std::string feedback_of(const nlohmann::json& grade, const std::string& name = "");

}  // namespace faultline::testing
