// Runs untrusted work in a process of its own, under limits. They stop accidents; they are not a sandbox.
#pragma once

#include <cstdint>
#include <optional>

#include "tools/lab/files.hpp"

namespace faultline::lab {

struct Limits {
  double cpu_seconds = 60;
  std::uint64_t memory = std::uint64_t{1} << 30;
  std::uint64_t output = std::uint64_t{64} << 20;
};

struct Job {
  Words command;                     // The program is looked up on this process's PATH.
  std::optional<Words> environment;  // By default, this process's.
  std::string folder = "/";
  Limits limits;
};

enum class Ending : std::uint8_t { Exited, Signalled, OutOfTime, OutOfMemory, Flooded };

struct Finished {
  Ending ending = Ending::Exited;
  int status = 0;  // Or the signal.
  std::string out;
  std::string err;
  double cpu_seconds = 0;

  bool succeeded() const { return ending == Ending::Exited && status == 0; }
};

// The job has no input, and its process group does not outlive the call. Throws if it cannot be started.
Finished run_job(const Job& job);

// Becomes the job, with this process's streams and folder, and no limits.
[[noreturn]] void become(const Words& command, const Words& environment);

}  // namespace faultline::lab
