#pragma once

#include "kernel/exec/elf.hpp"
#include "kernel/exec/lookup.hpp"
#include "kernel/proc/process.hpp"

namespace faultline {

struct ExecRequest {
  int directory;  // As for execveat().
  std::string path;
  int flags;
  std::vector<std::string> arguments;
  std::vector<std::string> environment;
  std::string name;  // The path that the process is named after. Loader::exec() sets it.
};

struct Program {
  std::vector<std::string> arguments;  // The first is looked up on the environment's PATH.
  std::vector<std::string> environment;
  int nice = 0;
};

// A program could not be started.
struct StartError : std::runtime_error {
  StartError(const std::string& message, int shell_status) : runtime_error(message), status(shell_status) {}
  int status;  // 127 if it was not found, or else 126.
};

// Starts programs.
struct Loader {
  // Replaces the current thread's program. If it fails, nothing has changed; but a failure after the old
  // program is gone kills the process instead.
  ExecResult<void> exec(Thread& thread, ExecRequest request);
  // Makes a process for a program that the user named, as a shell would. Throws StartError.
  Process& start(const Program& program);

  const Architecture& architecture;
  Random& random;
  Vm& vm;
  Scheduler& scheduler;
  Signals& signals;
  ProcessTable& processes;
  FileSystem& fs;
  std::weak_ptr<FileObject> signal_page;
};

}  // namespace faultline
