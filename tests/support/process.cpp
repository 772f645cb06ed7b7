#include "tests/support/process.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <utility>

#include "tests/support/paths.hpp"

namespace faultline::testing {
namespace {

class MemoryFile {
 public:
  explicit MemoryFile(std::string_view bytes = "") : descriptor_(memfd_create("stream", MFD_CLOEXEC)) {
    if (pwrite(descriptor_, bytes.data(), bytes.size(), 0) != std::ssize(bytes))
      throw std::runtime_error("cannot make a file in memory");
  }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile() { close(descriptor_); }

  void become(int stream) const {
    dup2(descriptor_, stream);
    // Processes that share a memory file's offset overwrite each other unless they append.
    if (stream != STDIN_FILENO) fcntl(stream, F_SETFL, O_APPEND);
  }

  std::string contents() const {
    std::string bytes;
    std::array<char, 65536> piece{};
    for (ssize_t size = 0; (size = pread(descriptor_, piece.data(), piece.size(), std::ssize(bytes))) > 0;)
      bytes.append(piece.data(), size);
    return bytes;
  }

 private:
  int descriptor_;
};

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// In the child: becomes the command, with no signal ignored, as in an interactive shell.
[[noreturn]] void become_command(Arguments command, RunOptions options) {
  for (int number = 1; number < NSIG; ++number) std::signal(number, SIG_DFL);
  for (std::string& variable : options.env) putenv(variable.data());
  std::vector<char*> words;
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);
  // The streams are files in memory, so a program that floods one must not be able to fill the host's.
  constexpr rlim_t kLargestFile = rlim_t{2} << 30;
  const rlimit file_size{kLargestFile, kLargestFile};
  setrlimit(RLIMIT_FSIZE, &file_size);
  if (options.cwd.empty() || chdir(options.cwd.c_str()) == 0) execvp(words[0], words.data());
  std::perror(words[0]);
  _exit(127);
}

}  // namespace

struct Subprocess::Streams {
  explicit Streams(std::string_view input) : in(input) {}
  MemoryFile in, out, err;
};

Subprocess::Subprocess(const Arguments& command, const RunOptions& options)
    : streams_(std::make_unique<Streams>(options.input)),
      name_(command.at(0)),
      deadline_(seconds_now() + options.timeout_seconds),
      pid_(fork()) {
  if (pid_ < 0) throw std::runtime_error("cannot start " + name_);
  setpgid(pid_, pid_);  // In both processes, since either may run first.
  if (pid_ > 0) return;
  streams_->in.become(STDIN_FILENO);
  streams_->out.become(STDOUT_FILENO);
  streams_->err.become(STDERR_FILENO);
  become_command(command, options);
}

Subprocess::~Subprocess() {
  if (pid_ > 0) reap();
}

void Subprocess::signal(int number) const {
  if (pid_ > 0) kill(pid_, number);
}

void Subprocess::wait_for_output(std::string_view text) const {
  for (bool ended = false; !ended; pause_briefly()) {
    ended = has_ended();
    if (contains(streams_->out.contents(), text) || contains(streams_->err.contents(), text)) return;
  }
  throw std::runtime_error(name_ + " ended without printing " + std::string(text) + ":\n" +
                           streams_->err.contents());
}

RunResult Subprocess::wait() {
  if (pid_ <= 0) throw std::logic_error(name_ + " was waited for twice");
  while (!has_ended()) pause_briefly();
  return {reap(), streams_->out.contents(), streams_->err.contents()};
}

// Leaves the process unreaped, so that its id cannot pass to another.
bool Subprocess::has_ended() const {
  siginfo_t ending{};
  return waitid(P_PID, pid_, &ending, WEXITED | WNOHANG | WNOWAIT) != 0 || ending.si_pid != 0;
}

void Subprocess::pause_briefly() const {
  if (seconds_now() > deadline_)
    throw std::runtime_error(name_ + " ran out of time:\n" + streams_->err.contents());
  usleep(1000);
}

int Subprocess::reap() {
  int status = 0;
  kill(-pid_, SIGKILL);
  waitpid(std::exchange(pid_, 0), &status, 0);
  return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

RunResult run(const Arguments& command, const RunOptions& options) {
  return Subprocess(command, options).wait();
}

RunResult run_faultline(Arguments arguments, const RunOptions& options) {
  arguments.insert(arguments.begin(), faultline_path());
  return run(arguments, options);
}

RunResult shell(const std::string& line, RunOptions options) {
  const char* folders = std::getenv("PATH");
  options.env.insert(options.env.begin(),
                     "PATH=" + build_path() + ':' + (folders != nullptr ? folders : "/usr/bin:/bin"));
  return run({"bash", "-o", "pipefail", "-c", line}, options);
}

}  // namespace faultline::testing
