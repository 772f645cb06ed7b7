#include "tools/lab/child.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <array>
#include <chrono>
#include <cmath>
#include <csignal>
#include <fstream>

#include "kernel/host_fd.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

constexpr int kWatchMilliseconds = 10;
// CPU time is what counts, so that a busy host fails nobody. The wall clock only ends a job that sleeps.
constexpr double kWallSecondsPerCpuSecond = 10;
constexpr rlim_t kLargestFile = rlim_t{1} << 30;
// The emulator reserves much that it never touches.
[[maybe_unused]] constexpr rlim_t kReservations = rlim_t{2} << 30;

std::vector<char*> pointers_to(const Words& words) {
  std::vector<char*> pointers;
  for (const std::string& word : words) pointers.push_back(const_cast<char*>(word.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot make a pipe");
    reading = HostFd(ends[0]);
    writing = HostFd(ends[1]);
  }
  HostFd reading;
  HostFd writing;
};

void set_limit(__rlimit_resource resource, rlim_t soft, rlim_t hard) {
  const rlimit limit{soft, hard};
  setrlimit(resource, &limit);
}

// These also hold for whatever the job starts, such as the compiler's passes.
void apply_limits(const Limits& limits) {
  const auto seconds = static_cast<rlim_t>(std::ceil(limits.cpu_seconds));
  set_limit(RLIMIT_CPU, seconds, seconds + 1);
  set_limit(RLIMIT_CORE, 0, 0);
  set_limit(RLIMIT_FSIZE, kLargestFile, kLargestFile);
#ifndef __SANITIZE_ADDRESS__  // It reserves terabytes.
  set_limit(RLIMIT_DATA, limits.memory + kReservations, limits.memory + kReservations);
#endif
}

class Child {
 public:
  explicit Child(const Job& job) : job_(job) {
    const std::vector<char*> command = pointers_to(job.command);
    std::vector<char*> environment;
    if (job.environment) environment = pointers_to(*job.environment);
    Pipe failure;
    pid_ = fork();
    if (pid_ == 0)
      start(command.data(), job.environment ? environment.data() : environ, failure.writing.get());
    int error = errno;
    for (Pipe* pipe : {&failure, &out_, &err_}) pipe->writing = HostFd();
    if (pid_ > 0 && read(failure.reading.get(), &error, sizeof error) != sizeof error) return;
    if (pid_ > 0) waitpid(pid_, nullptr, 0);
    throw std::system_error(error, std::generic_category(), "cannot run " + in_quotes(job.command[0]));
  }

  Finished finish() {
    std::optional<Ending> stopped;
    for (bool ended = false; !stopped;) {
      const bool heard = listen(ended ? 0 : kWatchMilliseconds);
      if (ended && !heard) break;
      ended = has_ended();
      stopped = broken_limit();
    }
    kill(-pid_, SIGKILL);
    kill(pid_, SIGKILL);
    reap();
    if (stopped) result_.ending = *stopped;
    return std::move(result_);
  }

 private:
  // Other threads hold locks in this copy of the process, so nothing here allocates.
  [[noreturn]] void start(char* const* command, char* const* environment, int failure) const {
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    apply_limits(job_.limits);
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(out_.writing.get(), STDOUT_FILENO);
    dup2(err_.writing.get(), STDERR_FILENO);
    if (chdir(job_.folder.c_str()) == 0) execvpe(command[0], command, environment);
    const int error = errno;
    _exit(write(failure, &error, sizeof error) < 0 ? 126 : 127);
  }

  // Takes what the job has written, and tells whether there was any.
  bool listen(int milliseconds) {
    std::array<pollfd, 2> streams{{{out_.reading.get(), POLLIN, 0}, {err_.reading.get(), POLLIN, 0}}};
    poll(streams.data(), streams.size(), milliseconds);
    const bool heard = streams[0].revents != 0 && take(out_.reading, result_.out);
    return (streams[1].revents != 0 && take(err_.reading, result_.err)) || heard;
  }

  static bool take(HostFd& stream, std::string& text) {
    std::array<char, 1 << 16> buffer;
    const ssize_t count = read(stream.get(), buffer.data(), buffer.size());
    if (count > 0) text.append(buffer.data(), count);
    if (count == 0) stream = HostFd();
    return count > 0;
  }

  // It stays a zombie, so that its number is still its own when its group is killed.
  bool has_ended() const {
    siginfo_t info{};
    return waitid(P_PID, pid_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
  }

  std::optional<Ending> broken_limit() {
    if (result_.out.size() + result_.err.size() > job_.limits.output) return Ending::Flooded;
    const std::chrono::duration<double> age = std::chrono::steady_clock::now() - started_;
    if (age.count() < next_look_) return std::nullopt;
    next_look_ = age.count() + kWatchMilliseconds / 1000.0;
    if (age.count() > job_.limits.cpu_seconds * kWallSecondsPerCpuSecond) return Ending::OutOfTime;
    std::uint64_t pages = 0;
    std::uint64_t resident = 0;
    std::ifstream(fmt::format("/proc/{}/statm", pid_)) >> pages >> resident;
    if (resident * getpagesize() > job_.limits.memory) return Ending::OutOfMemory;
    return std::nullopt;
  }

  void reap() {
    int status = 0;
    rusage usage{};
    while (wait4(pid_, &status, 0, &usage) < 0 && errno == EINTR) continue;
    for (const timeval time : {usage.ru_utime, usage.ru_stime})
      result_.cpu_seconds += static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
    result_.status = WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status);
    if (WIFEXITED(status)) return;
    const bool overran = result_.status == SIGXCPU || result_.cpu_seconds > job_.limits.cpu_seconds;
    result_.ending = overran ? Ending::OutOfTime : Ending::Signalled;
  }

  const Job& job_;
  Pipe out_;
  Pipe err_;
  pid_t pid_ = 0;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  double next_look_ = 0;
  Finished result_;
};

}  // namespace

Finished run_job(const Job& job) { return Child(job).finish(); }

void become(const Words& command, const Words& environment) {
  std::fflush(nullptr);
  execve(command[0].c_str(), pointers_to(command).data(), pointers_to(environment).data());
  throw std::system_error(errno, std::generic_category(), "cannot run " + in_quotes(command[0]));
}

}  // namespace faultline::lab
