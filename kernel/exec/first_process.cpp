// The process of a program that the user names.
#include <fcntl.h>
#include <fmt/core.h>

#include "kernel/exec/exec.hpp"

namespace faultline {
namespace {

// Linux's defaults, and not the host's settings, which would make runs differ between machines.
std::array<rlimit, RLIM_NLIMITS> default_limits(const Config& config) {
  std::array<rlimit, RLIM_NLIMITS> limits;
  limits.fill({RLIM_INFINITY, RLIM_INFINITY});
  limits[RLIMIT_STACK].rlim_cur = 8 << 20;
  limits[RLIMIT_CORE].rlim_cur = 0;
  limits[RLIMIT_NOFILE] = {1024, 4096};
  limits[RLIMIT_NPROC] = {config.max_threads, config.max_threads};
  limits[RLIMIT_SIGPENDING] = {4096, 4096};
  limits[RLIMIT_MEMLOCK] = {8 << 20, 1 << 30};
  limits[RLIMIT_NICE] = limits[RLIMIT_RTPRIO] = {0, 0};
  return limits;
}

Thread& empty_process(Loader& loader) {
  const Result<Process*> created = loader.processes.create(nullptr);
  if (!created) throw StartError("there are more programs than --max-threads allows", 126);
  Process& process = **created;
  // As under a shell: the job leads its own group, in a session that began outside.
  process.group = process.pid;
  process.session = 1;
  process.limits = default_limits(loader.vm.config);
  process.actions = std::make_shared<SignalActions>();
  process.files = loader.fs.first_files();
  process.space = AddressSpace::create(loader.vm);
  return process.threads.front();
}

}  // namespace

Process& Loader::start(const Program& program) {
  const std::string& name = program.arguments.at(0);
  std::vector<std::string> environment = program.environment;
  fs.adjust_environment(environment);

  Thread& thread = empty_process(*this);
  thread.process.nice = program.nice;
  scheduler.wake(thread);
  scheduler.switch_to(thread);
  std::optional<ExecError> failure;
  for (const std::string& path : candidate_paths(name, environment)) {
    const ExecResult<void> result = exec(thread, {AT_FDCWD, path, 0, program.arguments, environment});
    if (result) return thread.process;
    // A missing interpreter gives ENOENT too, with another reason, and the user must be told of that.
    const bool absent = result.error().reason == std::strerror(ENOENT) || result.error().code == ENOTDIR;
    if (!absent && !failure) failure = result.error();
    if (!absent && result.error().code != EACCES) break;
  }
  processes.exit(thread.process, SIGKILL);
  if (failure) throw StartError(fmt::format("cannot run {}: {}", name, failure->reason), 126);
  throw StartError(fmt::format("cannot run {}: {}", name,
                               name.find('/') == std::string::npos ? "not found on PATH" : "no such file"),
                   127);
}

}  // namespace faultline
