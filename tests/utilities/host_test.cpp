#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <stdexcept>

#include "tests/support/testing.hpp"
#include "tools/support/atomic_file.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/parallel.hpp"

namespace faultline::testing {
namespace {

// The wait status of a child process that does `work`.
int in_child(const std::function<int()>& work) {
  const pid_t child = fork();
  if (child == 0) _exit(work());
  int status = 0;
  waitpid(child, &status, 0);
  return status;
}

bool throws(const std::function<void()>& work) {
  try {
    work();
  } catch (const std::runtime_error&) {
    return true;
  }
  return false;
}

}  // namespace

TEST_CASE("an atomic file replaces the old one only when committed") {
  const TempFolder folder;
  const std::string path = folder.write("out", "old"), large(200'000, 'x');
  AtomicFile(path).write(large);
  AtomicFile file(path);
  for (const std::string& piece : {std::string("a"), large, std::string("b")}) file.write(piece);
  CHECK(read_file(path) == "old");
  file.commit();
  CHECK(read_file(path) == 'a' + large + 'b');
  CHECK(folder.names() == Arguments{"out"});
}

TEST_CASE("an atomic file keeps a link and the old permissions") {
  const TempFolder folder;
  REQUIRE(chmod(folder.write("private", "old").c_str(), 0600) == 0);
  REQUIRE(symlink("private", (folder / "link").c_str()) == 0);
  write_atomically(folder / "link", "new");
  CHECK(shell("cat private; stat -c ' %a' private; readlink link", {.cwd = folder.path()}).out ==
        "new 600\nprivate\n");
}

TEST_CASE("a killed writer leaves the old file and no other") {
  const TempFolder folder;
  const std::string path = folder.write("out", "old");
  const int status = in_child([&] {
    AtomicFile file(path);
    file.write(std::string(200'000, 'x'));
    return raise(SIGKILL);
  });
  CHECK(status == SIGKILL);
  CHECK(read_file(path) == "old");
  const int nameless = open(folder.path().c_str(), O_TMPFILE | O_WRONLY, 0600);
  if (nameless < 0) return skip("this file system has no nameless files");
  close(nameless);
  CHECK(folder.names() == Arguments{"out"});
}

TEST_CASE("a file that lost bytes is never committed") {
  const TempFolder folder;
  const std::string path = folder.write("out", "old");
  const int status = in_child([&] {
    const rlimit small{1000, 1000};
    setrlimit(RLIMIT_FSIZE, &small);
    std::signal(SIGXFSZ, SIG_IGN);
    AtomicFile file(path);
    return throws([&] { file.write(std::string(200'000, 'x')); }) && throws([&] { file.commit(); }) ? 0 : 1;
  });
  CHECK(status == 0);
  CHECK(read_file(path) == "old");
  CHECK(folder.names() == Arguments{"out"});
}

TEST_CASE("a path that cannot be written is named, with the cause") {
  CHECK_THROWS_WITH(write_atomically("/dev/full", "x"), "cannot write '/dev/full': No space left on device");
  CHECK_THROWS_WITH(AtomicFile("/no/such/file"), "cannot write '/no/such/file': No such file or directory");
  CHECK_THROWS_WITH(AtomicFile("/"), "cannot write '/': Is a directory");
  CHECK_THROWS_WITH(AtomicFile(""), "cannot write '': No such file or directory");
}

TEST_CASE("a FIFO and an open descriptor are written in place") {
  const TempFolder folder;
  REQUIRE(mkfifo((folder / "fifo").c_str(), 0600) == 0);
  Subprocess reader({"cat", folder / "fifo"});
  write_atomically(folder / "fifo", "through");
  CHECK(reader.wait().out == "through");

  const int log = open((folder / "log").c_str(), O_CREAT | O_WRONLY, 0600);
  REQUIRE(write(log, "first ", 6) == 6);
  write_atomically("/dev/fd/" + std::to_string(log), "second");
  close(log);
  CHECK(read_file(folder / "log") == "first second");
}

TEST_CASE("parallel_for does each job once, and throws the first job's error") {
  std::vector<int> done(1000);
  parallel_for(
      done.size(), [&](std::size_t index) { ++done[index]; }, 4);
  CHECK(done == std::vector<int>(1000, 1));
  const auto fail_from_7 = [](std::size_t index) {
    if (index >= 7) throw std::runtime_error(std::to_string(index));
  };
  CHECK_THROWS_WITH(parallel_for(1000, fail_from_7, 4), "7");
}

TEST_CASE("the build folder is laid out like an installation") {
  CHECK(read_file(data_path("userland/touch")) == read_file(userland("touch")));
  CHECK(file_exists(include_path() + "/../faultline"));
}

TEST_CASE("a subprocess gets its input, folder and environment, and no more than its time") {
  const RunResult result = shell("cat; pwd; echo $A ${HOME-none} >&2; exit 3", {"in ", "/", {"A=b", "HOME"}});
  CHECK(result.status == 3);
  CHECK(result.out == "in /\n");
  CHECK(result.err == "b none\n");
  CHECK_THROWS(run({"sleep", "60"}, {.timeout_seconds = 0.05}));
}

}  // namespace faultline::testing
