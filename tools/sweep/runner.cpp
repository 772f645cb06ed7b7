#include "tools/sweep/runner.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <chrono>
#include <csignal>
#include <fstream>
#include <map>
#include <system_error>

#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::sweep {
namespace {

constexpr int kCannotRun = 126;
constexpr std::streamoff kTailOfErrors = 1000;

// On a terminal, one line that is drawn again and again. Elsewhere, a line for each run.
class Progress {
 public:
  Progress(std::size_t total, bool quiet) : total_(total), quiet_(quiet) { redraw(""); }
  ~Progress() { erase(); }

  void finished(const Job& job, const std::string& complaint) {
    ++done_;
    erase();
    if (!complaint.empty())
      fmt::print(stderr, "faultline: {}\n", escape_terminal(job.label + ": " + complaint));
    if (!quiet_ && !terminal_) fmt::print(stderr, "[{}/{}] {}\n", done_, total_, escape_terminal(job.label));
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
    const double left = spent.count() / static_cast<double>(done_) * static_cast<double>(total_ - done_);
    redraw(fmt::format(", about {:.0f} s left", left));
  }

 private:
  void redraw(const std::string& forecast) const {
    if (terminal_ && !quiet_) fmt::print(stderr, "{} of {} runs done{}", done_, total_, forecast);
  }
  void erase() const {
    if (terminal_ && !quiet_) std::fputs("\r\x1b[K", stderr);
  }

  std::size_t total_;
  bool quiet_;
  std::size_t done_ = 0;
  bool terminal_ = isatty(STDERR_FILENO) != 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

std::string unfinished_statistics(const Job& job) { return fmt::format("{}.{}.part", job.stem, getpid()); }

HostFd open_for_output(const std::string& path) {
  HostFd file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (!file) throw std::system_error(errno, std::generic_category(), "cannot write " + in_quotes(path));
  return file;
}

pid_t start(const Job& job, const SharedInput& input) {
  Words words{executable_path(), "run", "--quiet", "--stats=" + unfinished_statistics(job)};
  words.insert(words.end(), job.arguments.begin(), job.arguments.end());
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  const std::array streams{input.open_again(), open_for_output("/dev/null"),
                           open_for_output(job.stem + ".err")};

  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start a run");
  if (child > 0) return child;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (int stream = 0; stream < 3; ++stream) dup2(streams[stream].get(), stream);
  if (getppid() == parent) execv(arguments[0], arguments.data());
  _exit(kCannotRun);
}

std::string last_line_of(const std::string& path) {
  std::ifstream file(path, std::ios::ate);
  file.seekg(-std::min<std::streamoff>(file.tellg(), kTailOfErrors), std::ios::end);
  std::string last;
  for (std::string line; std::getline(file, line);) last = line.empty() ? last : line;
  return last.starts_with("faultline: ") ? last.substr(last.find(' ') + 1) : last;
}

struct Outcome {
  bool has_statistics;
  std::string complaint;
};

Outcome collect(const Job& job, int wait_status) {
  const std::string statistics = job.stem + ".json";
  const std::string errors = job.stem + ".err";
  const bool kept = rename(unfinished_statistics(job).c_str(), statistics.c_str()) == 0;
  if (!kept) unlink(statistics.c_str());
  const std::string said = last_line_of(errors);
  if (said.empty()) unlink(errors.c_str());
  if (kept && wait_status == 0) return {true, ""};
  const int status = WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
  return {kept, fmt::format("status {}{}{}", status, said.empty() ? "" : ": ", said)};
}

}  // namespace

std::size_t run_jobs(const std::vector<Job>& jobs, const SharedInput& input, unsigned at_once, bool quiet) {
  std::signal(SIGCHLD, SIG_DFL);  // If it were ignored, wait() would tell nothing.
  Progress progress(jobs.size(), quiet);
  std::map<pid_t, const Job*> running;
  std::size_t failures = 0;
  for (auto next = jobs.begin(); next != jobs.end() || !running.empty();) {
    for (; next != jobs.end() && running.size() < at_once; ++next) running[start(*next, input)] = &*next;
    int wait_status = 0;
    const auto ended = running.extract(wait(&wait_status));
    if (ended.empty()) continue;
    const Outcome outcome = collect(*ended.mapped(), wait_status);
    failures += outcome.has_statistics ? 0 : 1;
    progress.finished(*ended.mapped(), outcome.complaint);
  }
  return failures;
}

}  // namespace faultline::sweep
