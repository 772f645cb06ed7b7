#include "tools/plugin/python.hpp"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <mutex>
#include <system_error>
#include <vector>

#include "tools/plugin/files.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"

namespace faultline::plugin {
namespace {

constexpr char kDriver[] =
#include "embedded/driver.py.inc"
    ;

// driver.py describes the conversation.
enum class Order : u64 { Load, Call, Unload, Answer, Abandon };
enum class Report : u64 { Done, Request, Failed };

struct OrderMessage {
  Order order;
  u64 instance = 0;
  u64 hook = 0;
  u64 first = 0;
  u64 second = 0;
};

struct ReportMessage {
  Report report;
  u64 value;
  u64 argument;
};

constexpr std::size_t kLongestFailure = 1 << 16;

std::string python_command() {
  const char* chosen = std::getenv("PYTHON");
  return chosen != nullptr && *chosen != '\0' ? chosen : "python3";
}

// The child process. Its standard input is the socket, and what the policy prints goes to standard error.
class Interpreter {
 public:
  explicit Interpreter(const std::string& path) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot make a socket for Python");
    const int error = spawn({python_command(), "-B", "-u", "-c", kDriver, path, include_path()}, ends[1]);
    close(ends[1]);
    socket_ = ends[0];
    if (error == 0) return;
    close(socket_);
    throw std::invalid_argument(
        fmt::format("the policy {} needs Python, but {} cannot be run: {}; install python3, or set PYTHON",
                    escape_terminal(path), in_quotes(python_command()), std::strerror(error)));
  }
  Interpreter(const Interpreter&) = delete;
  Interpreter& operator=(const Interpreter&) = delete;

  ~Interpreter() {
    shutdown(socket_, SHUT_RDWR);
    close(socket_);
    while (waitpid(child_, nullptr, 0) < 0 && errno == EINTR) continue;
  }

  // If Python has ended, the next receive() says so.
  void send(const OrderMessage& message) const {
    while (::send(socket_, &message, sizeof message, MSG_NOSIGNAL) < 0 && errno == EINTR) continue;
  }

  // Throws Violation with the driver's words, in place of giving Report::Failed.
  ReportMessage receive() const {
    ReportMessage message{};
    read_exactly(&message, sizeof message);
    if (message.report != Report::Failed) return message;
    std::string text(std::min<u64>(message.value, kLongestFailure), '\0');
    read_exactly(text.data(), text.size());
    std::vector<std::string> lines = split(text, '\n');
    for (std::string& line : lines) line = escape_terminal(line);
    throw Violation(join(lines, "\n"));
  }

  std::mutex turn;  // Held from an order until its last report.

 private:
  int spawn(std::vector<std::string> words, int socket) {
    std::vector<char*> arguments;
    arguments.reserve(words.size() + 1);
    for (std::string& word : words) arguments.push_back(word.data());
    arguments.push_back(nullptr);
    std::string fixed_order =
        "PYTHONHASHSEED=0";  // So that a set of strings is in the same order in every run.
    std::vector<char*> environment{fixed_order.data()};
    for (char** variable = environ; *variable != nullptr; ++variable) environment.push_back(*variable);
    environment.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    const int error =
        posix_spawnp(&child_, arguments[0], &actions, nullptr, arguments.data(), environment.data());
    posix_spawn_file_actions_destroy(&actions);
    return error;
  }

  void read_exactly(void* buffer, std::size_t size) const {
    for (std::size_t done = 0; done < size;) {
      const ssize_t count = read(socket_, static_cast<char*>(buffer) + done, size - done);
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0)
        throw Violation(fmt::format("could not finish, because {} ended", in_quotes(python_command())));
      done += count;
    }
  }

  int socket_ = -1;
  pid_t child_ = 0;
};

class PythonInstance final : public Instance {
 public:
  PythonInstance(std::shared_ptr<Interpreter> python, const std::string& path) : python_(std::move(python)) {
    const std::scoped_lock hold(python_->turn);
    python_->send({Order::Load});
    try {
      const ReportMessage loaded = python_->receive();
      number_ = loaded.value;
      defined_ = loaded.argument;
    } catch (const Violation& violation) {
      throw std::invalid_argument(fmt::format("the policy {} {}", escape_terminal(path), violation.what()));
    }
  }
  PythonInstance(const PythonInstance&) = delete;
  PythonInstance& operator=(const PythonInstance&) = delete;

  ~PythonInstance() override {
    const std::scoped_lock hold(python_->turn);
    python_->send({Order::Unload, number_});
  }

  bool defines(Hook hook) const override { return (defined_ >> static_cast<unsigned>(hook) & 1) != 0; }
  u64 requests_per_second() const override { return 20'000; }

  u64 call(Hook hook, u64 first, u64 second, Host& host) override {
    const std::scoped_lock hold(python_->turn);
    python_->send({Order::Call, number_, static_cast<u64>(hook), first, second});
    for (;;) {
      const ReportMessage message = python_->receive();
      if (message.report == Report::Done) return message.value;
      python_->send({.order = Order::Answer, .first = answer(message, host)});
    }
  }

 private:
  u64 answer(const ReportMessage& request, Host& host) {
    try {
      return host.answer(static_cast<u32>(request.value), request.argument);
    } catch (const Violation& violation) {
      throw Violation(violation.what() + abandon_call());
    } catch (...) {
      abandon_call();
      throw;
    }
  }

  // Gives the traceback of the request that will get no answer.
  std::string abandon_call() {
    python_->send({Order::Abandon});
    try {
      python_->receive();
    } catch (const Violation& traceback) {
      return traceback.what();
    }
    return "";
  }

  std::shared_ptr<Interpreter> python_;
  u64 number_ = 0;
  u64 defined_ = 0;  // A bit for each Hook.
};

}  // namespace

Loader python_loader(const std::string& path) {
  read_whole(path);
  return [path, python = std::make_shared<Interpreter>(path)] {
    return std::make_unique<PythonInstance>(python, path);
  };
}

}  // namespace faultline::plugin
