// A user at a terminal.
#include <poll.h>
#include <pty.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "tests/fs/guest.hpp"

namespace faultline::testing {
namespace {

// `faultline run` on a terminal of its own.
class Console {
 public:
  explicit Console(Arguments arguments) {
    arguments.insert(arguments.begin(), {"env", "TERM=dumb", "PS1=ready> ", "PATH=/usr/bin:/bin",
                                         "HOME=" + home_.path(), faultline_path(), "run"});
    std::vector<char*> words;
    for (std::string& word : arguments) words.push_back(word.data());
    words.push_back(nullptr);
    const winsize size{31, 97, 0, 0};
    pid_ = forkpty(&master_, nullptr, nullptr, &size);
    REQUIRE(pid_ >= 0);
    if (pid_ > 0) return;
    for (int number = 1; number < NSIG; ++number) std::signal(number, SIG_DFL);
    if (chdir(home_.path().c_str()) == 0) execvp(words[0], words.data());
    _exit(127);
  }
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  ~Console() {
    if (pid_ > 0 && kill(pid_, SIGKILL) == 0) waitpid(pid_, nullptr, 0);
    close(master_);
  }

  // Types `keys`, and reads the screen up to `answer`.
  void exchange(std::string_view keys, const std::string& answer) {
    REQUIRE(write(master_, keys.data(), keys.size()) == std::ssize(keys));
    while (!contains(screen_, answer)) {
      pollfd request{master_, POLLIN, 0};
      std::array<char, 4096> piece{};
      const ssize_t size = poll(&request, 1, 60'000) == 1 ? read(master_, piece.data(), piece.size()) : 0;
      REQUIRE_MESSAGE(size > 0, "no \"", answer, "\" in: ", screen_);
      screen_.append(piece.data(), size);
    }
    screen_.erase(0, screen_.find(answer) + answer.size());
  }

  int finish(std::string_view keys) {
    exchange(keys, "access time");
    int status = 0;
    waitpid(std::exchange(pid_, 0), &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }

  bool echoes() const {
    termios modes{};
    return tcgetattr(master_, &modes) == 0 && (modes.c_lflag & ECHO) != 0;
  }

 private:
  TempFolder home_;
  int master_ = -1;
  pid_t pid_;
  std::string screen_;
};

TEST_CASE("an interactive shell controls its jobs") {
  for (const char* memory : {"256M", "1M"}) {
    Console console({"--memory", memory, "--", "bash", "--norc"});
    console.exchange("", "ready> ");
    console.exchange("stty size; tty\n", "31 97\r\n/dev/tty\r\nready> ");
    console.exchange("tr a-z A-Z\nfirst\n", "FIRST\r\n");
    console.exchange("\x03", "ready> ");
    console.exchange("echo status $?\n", "status 130\r\nready> ");
    console.exchange("tr a-z A-Z & wait; jobs\n", "Stopped");
    console.exchange("", "ready> ");
    console.exchange("fg\nsecond\n", "SECOND\r\n");
    console.exchange("\x1a", "Stopped");
    console.exchange("", "ready> ");
    console.exchange("fg\nthird\n", "THIRD\r\n");
    console.exchange("\x04", "ready> ");
    CHECK(console.finish("exit 7\n") == 7);
  }
}

TEST_CASE("Ctrl-C interrupts a loop at the Python prompt") {
  if (!host_program("python3")) return;
  Console console({"--memory", "4M", "--", "python3", "-S", "-q"});
  console.exchange("", ">>> ");
  console.exchange("print(6 * 7); any(False for _ in iter(int, 1))\n", "42\r\n");
  console.exchange("\x03", "KeyboardInterrupt\r\n>>> ");
  console.exchange("2 ** 10\n", "1024\r\n>>> ");
  CHECK(console.finish("\x04") == 0);
}

TEST_CASE("with no shell among the guests, Ctrl-Z suspends the machine") {
  Subprocess process({faultline_path(), "run", "--", "sh", "-c", "echo ready; while :; do :; done"});
  process.wait_for_output("ready");
  process.signal(SIGTSTP);
  siginfo_t change{};
  REQUIRE(waitid(P_PID, process.pid(), &change, WSTOPPED | WEXITED | WNOWAIT) == 0);
  CHECK(change.si_code == CLD_STOPPED);
  process.signal(SIGCONT);
  process.signal(SIGTERM);
  CHECK(process.wait().status == 128 + SIGTERM);
}

TEST_CASE("the terminal's modes are put back") {
  Console console({"--", "sh", "-c", "stty -echo; echo hidden >/dev/tty; read a"});
  console.exchange("", "hidden");
  CHECK(!console.echoes());
  CHECK(console.finish("\x03") == 130);
  CHECK(console.echoes());
}

}  // namespace
}  // namespace faultline::testing
