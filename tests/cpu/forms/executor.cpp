#include "tests/cpu/forms/executor.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <stdexcept>
#include <utility>

namespace faultline::forms {
namespace {

std::array<int, 2> make_pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::runtime_error("cannot make a pipe");
  fcntl(ends[0], F_SETPIPE_SZ, 1 << 20);
  return ends;
}

}  // namespace

Executor::Executor(std::vector<std::string> command) : command_(std::move(command)) { start(); }
Executor::~Executor() { stop(); }

void Executor::restart() {
  stop();
  start();
}

void Executor::start() {
  patience_milliseconds_ = 60'000;
  const auto to_child = make_pipe(), from_child = make_pipe();
  input_ = to_child[1];
  output_ = from_child[0];
  errors_ = memfd_create("errors", MFD_CLOEXEC);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, to_child[0], STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, from_child[1], STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors_, STDERR_FILENO);
  std::vector<char*> arguments(command_.size() + 1);
  std::ranges::transform(command_, arguments.begin(), [](std::string& word) { return word.data(); });
  const int error = posix_spawnp(&pid_, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(to_child[0]);
  close(from_child[1]);
  if (error != 0) throw std::runtime_error("cannot run " + command_[0] + ": " + std::strerror(error));
  if (receive(&has_avx_, sizeof has_avx_)) return;
  stop();
  throw std::runtime_error("the executor did not start under " + command_[0] + ": " + last_words_);
}

void Executor::stop() {
  if (pid_ == 0) return;
  // The end of its input tells it to exit. One that has hung never closes its output.
  close(input_);
  pollfd closed{.fd = output_};
  if (poll(&closed, 1, 2000) != 1) kill(pid_, SIGKILL);
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  std::array<char, 400> tail{};
  const off_t size = lseek(errors_, 0, SEEK_END);
  const ssize_t got = pread(errors_, tail.data(), tail.size(), std::max<off_t>(0, size - std::ssize(tail)));
  last_words_ = "status " +
                std::to_string(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status)) + "\n" +
                std::string(tail.data(), std::max<ssize_t>(got, 0));
  close(output_);
  close(errors_);
}

bool Executor::send(const void* data, std::size_t bytes) const {
  return write(input_, data, bytes) == static_cast<ssize_t>(bytes);
}

bool Executor::receive(void* data, std::size_t bytes) const {
  for (std::size_t done = 0; done < bytes;) {
    pollfd readable{.fd = output_, .events = POLLIN};
    if (poll(&readable, 1, patience_milliseconds_) != 1) return false;
    const ssize_t got = read(output_, static_cast<u8*>(data) + done, bytes - done);
    if (got <= 0) return false;
    done += got;
  }
  return true;
}

std::optional<std::vector<Stops>> Executor::run(const Bytes& code, std::span<const Machine> starts,
                                                bool use_avx) {
  buffer_.assign(sizeof(Batch), 0);
  buffer_.insert(buffer_.end(), code.begin(), code.end());
  for (const Machine& start : starts) {
    const auto* fixed = reinterpret_cast<const u8*>(static_cast<const Snapshot*>(&start));
    buffer_.insert(buffer_.end(), fixed, fixed + sizeof(Snapshot));
    buffer_.insert(buffer_.end(), start.memory.begin(), start.memory.end());
  }
  const Batch batch{code.size(), buffer_.size() - sizeof batch - code.size(), use_avx};
  std::memcpy(buffer_.data(), &batch, sizeof batch);

  patience_milliseconds_ = 5000 + 50 * static_cast<int>(starts.size());
  u64 bytes = 0;
  bool alive = send(buffer_.data(), buffer_.size()) && receive(&bytes, sizeof bytes) && bytes < 1 << 30;
  if (alive) buffer_.resize(bytes);
  alive = alive && receive(buffer_.data(), bytes);

  std::vector<Stops> results(starts.size());
  std::size_t trial = 0;
  for (std::size_t at = 0; alive && trial < starts.size();) {
    const std::size_t end = at + sizeof(Snapshot) + starts[trial].memory.size();
    if (end > bytes) break;
    Machine& stop = results[trial].emplace_back();
    std::memcpy(static_cast<Snapshot*>(&stop), &buffer_[at], sizeof(Snapshot));
    stop.memory.assign(buffer_.data() + at + sizeof(Snapshot), buffer_.data() + end);
    trial += stop.signal == 0;
    at = end;
  }
  if (trial == starts.size()) return results;
  restart();
  return std::nullopt;
}

}  // namespace faultline::forms
