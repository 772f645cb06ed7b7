// Runs programs as a user would, and keeps what they print.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace faultline::testing {

using Arguments = std::vector<std::string>;

struct RunOptions {
  std::string input;
  std::string cwd;
  std::vector<std::string> env;  // "NAME=value" sets a variable, and "NAME" removes it.
  double timeout_seconds = 300;
};

struct RunResult {
  int status = 0;  // As a shell gives it: 128 + N for signal N, 127 for a program that cannot be started.
  std::string out;
  std::string err;
};

// A running program. Its three streams are files, so it never waits for the test; for pipes, use shell().
// Whatever is left of its process group is killed at the end.
class Subprocess {
 public:
  explicit Subprocess(const Arguments& command, const RunOptions& options = {});
  Subprocess(const Subprocess&) = delete;
  Subprocess& operator=(const Subprocess&) = delete;
  ~Subprocess();

  int pid() const { return pid_; }
  void signal(int number) const;

  // These throw std::runtime_error when the time is up.
  void wait_for_output(std::string_view text) const;  // On either stream.
  RunResult wait();

 private:
  struct Streams;

  bool has_ended() const;
  void pause_briefly() const;
  int reap();

  std::unique_ptr<Streams> streams_;
  std::string name_;
  double deadline_;
  int pid_;
};

// The program is looked up on PATH.
RunResult run(const Arguments& command, const RunOptions& options = {});

// Runs the faultline of this build.
RunResult run_faultline(Arguments arguments, const RunOptions& options = {});

// Runs a line of bash, with pipefail, in which `faultline` is that of this build.
RunResult shell(const std::string& line, RunOptions options = {});

inline bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

}  // namespace faultline::testing
