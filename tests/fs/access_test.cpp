// What a guest may do to the host. Every file, socket and process here is the test's own.
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>

#include "tests/fs/guest.hpp"

namespace faultline::testing {
namespace {

// A working directory, and beside it one to protect.
struct Neighbours {
  Neighbours() {
    top.write("work/own", "own\n");
    top.write("other/kept", "kept\n");
    mkdir((top / "other/folder").c_str(), 0755);
  }

  std::string state_of_other() const {
    return shell("find other -printf '%p %m %n %s %T@ %C@\\n' | sort; cat other/kept", {.cwd = top.path()})
        .out;
  }

  RunResult script(const std::string& text, const Arguments& flags = {}) const {
    return emulate_script(flags, text, top / "work");
  }

  TempFolder top;
};

TEST_CASE("nothing outside the working directory can be changed, by any path") {
  for (const std::string path : {"../other", "link", "/proc/self/cwd/../other", "/proc/self/root$PWD/link"}) {
    const Neighbours place;
    REQUIRE(symlink("../other", (place.top / "work/link").c_str()) == 0);
    const std::string before = place.state_of_other();
    const RunResult result = place.script(fs_guest("changes") + ' ' + path);
    CHECK(result.status == 0);
    CHECK(result.out == "");
    CHECK(contains(result.err, "--allow-write " + place.top / "other"));
    CHECK(place.state_of_other() == before);
  }
}

TEST_CASE("--allow-write allows what Linux does") {
  const RunResult native = run({fs_guest("changes"), "../other"}, {.cwd = Neighbours().top / "work"});
  std::string expected = native.out;
  if (const auto line = expected.find("fsetxattr"); line != std::string::npos) {
    expected.erase(line, expected.find('\n', line) + 1 - line);
  }
  REQUIRE(contains(expected, "rename(file"));
  CHECK(Neighbours().script(fs_guest("changes") + " ../other", {"--allow-write", "../other"}).out ==
        expected);
}

TEST_CASE("--read-only protects the working directory, and leaves the private ones") {
  const Neighbours place;
  const std::string before = place.state_of_other();
  const RunResult result = emulate_script(
      {"--read-only"},
      "here=$PWD; cd $TMPDIR; " + fs_guest("changes") + " $here; echo a >/dev/shm/a; cat /dev/shm/a",
      place.top / "other");
  CHECK(result.out == "a\n");
  CHECK(contains(result.err, "--read-only"));
  CHECK(place.state_of_other() == before);
}

TEST_CASE("--root shows one directory and nothing above it") {
  const Neighbours place;
  write_file(place.top / "work/root/inner", "inner\n");
  if (!host_program("busybox")) return;
  const RunResult copy = shell(
      "for file in $(command -v busybox) $(ldd $(command -v busybox) | grep -o '/[^ ]*'); do"
      "  cp --parents $file root; done; cp $(command -v busybox) root/sh; ln -s " +
          place.top / "other root/out",
      {.cwd = place.top / "work"});
  REQUIRE(copy.status == 0);
  const RunResult result = emulate(
      {"--root", "root"},
      {"/sh", "-c",
       "pwd -P; for f in ../../inner ../own out/kept /proc/self/root/../own; do read a <$f && echo $a; done;"
       "echo t >/tmp/t; read a </tmp/t; echo $a >/made"},
      {.cwd = place.top / "work"});
  CHECK(result.out == "/\ninner\n");
  CHECK(read_file(place.top / "work/root/made") == "t\n");
}

TEST_CASE("a directory that cannot be used is named") {
  for (const std::string flag : {"--root", "--allow-write"}) {
    const RunResult result = Neighbours().script("true", {flag, "missing"});
    CHECK(result.status == 125);
    CHECK(contains(result.err, flag + " missing: No such file"));
  }
}

TEST_CASE("new files in /tmp are private, and the user is told of those left there") {
  const Neighbours place;
  const TempFolder scratch;
  const std::string name = "/tmp/" + place.top.path().substr(place.top.path().rfind('/') + 1) + "-private";
  const RunResult result = emulate(
      {},
      {"sh", "-c",
       "echo a >$0; mkdir $TMPDIR/d; cd $TMPDIR/d; pwd -P; chmod 0 .; cat $0; ls /tmp | grep -c ${0#/tmp/}",
       name},
      {.cwd = place.top / "work", .env = {"TMPDIR=" + scratch.path()}});
  CHECK(result.out == "/tmp/faultline-private/d\na\n1\n");
  CHECK(contains(result.err, "keeping " + name + " after the run (--allow-write /tmp"));
  CHECK(!file_exists(name));
  CHECK(scratch.names().empty());
}

TEST_CASE("the private directory goes even if the run is killed") {
  const TempFolder scratch;
  Subprocess process(
      {faultline_path(), "run", "--", "sh", "-c", "echo a >$TMPDIR/a; echo ready; while :; do :; done"},
      {.env = {"TMPDIR=" + scratch.path()}});
  process.wait_for_output("ready");
  CHECK(scratch.names().size() == 1);
  process.signal(SIGKILL);
  process.wait();
  for (int tries = 0; tries < 3000 && !scratch.names().empty(); ++tries) usleep(10'000);
  CHECK(scratch.names().empty());
}

TEST_CASE("a guest sees neither the host's processes nor the emulator's descriptors") {
  const Neighbours place;
  REQUIRE(symlink(("/proc/" + std::to_string(getpid())).c_str(), (place.top / "work/tester").c_str()) == 0);
  const RunResult result =
      place.script("cd /proc; echo [0-9]* self/fd/*; cd - >/dev/null; test -e tester/maps || echo unseen",
                   {"--stats", place.top / "stats.json"});
  CHECK(result.out == "2 self/fd/0 self/fd/1 self/fd/2 self/fd/3\nunseen\n");
}

TEST_CASE("a guest makes no device or set-user-ID file, and opens no device that it finds") {
  const Neighbours place;
  const RunResult result =
      place.script("mknod made c 1 3; chmod u+s own; ls made || test -u own || echo neither");
  CHECK(result.out == "neither\n");
  CHECK(contains(result.err, "making a device"));
  CHECK(contains(result.err, "set-user-ID"));

  // Linux keeps this number for experiments, so no driver is behind it. Only root can make the node.
  if (mknod((place.top / "work/found").c_str(), S_IFCHR | 0600, makedev(60, 0)) != 0) return;
  CHECK(contains(place.script("cat found").err, "the device " + place.top / "work/found"));
}

TEST_CASE("a guest reserves no disk space past the end of a file") {
  const Neighbours place;
  if (!host_program("fallocate")) return;
  CHECK(place.script("fallocate --keep-size -l 8M own").status == 0);
  CHECK(std::stoi(run({"du", "-k", place.top / "work/own"}).out) < 1024);
}

TEST_CASE("a guest cannot write to a library that the emulator is running") {
  const Neighbours place;
  const RunResult result = shell(
      "echo 'int unused;' | gcc -shared -xc -o own.so - && cp own.so before &&"
      "ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD=./own.so faultline run -- sh -c 'echo >>own.so'; cmp "
      "own.so before",
      {.cwd = place.top / "work"});
  CHECK(result.status == 0);
  CHECK(contains(result.err, "own.so, which faultline is running"));
}

TEST_CASE("a guest cannot reach a host's socket") {
  const Neighbours place;
  sockaddr_un address{AF_UNIX, {}};
  (place.top / "work/door").copy(address.sun_path, sizeof address.sun_path - 1);
  const int server = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  REQUIRE(bind(server, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0);
  REQUIRE(listen(server, 1) == 0);
  sockaddr_in port{AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof port;
  const int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  REQUIRE(bind(listener, reinterpret_cast<sockaddr*>(&port), size) == 0);
  REQUIRE(listen(listener, 1) == 0);
  REQUIRE(getsockname(listener, reinterpret_cast<sockaddr*>(&port), &size) == 0);
  const RunResult result = place.script(fs_guest("knock") + " door " + std::to_string(ntohs(port.sin_port)));
  CHECK(result.out == "unix: ECONNREFUSED\ntcp: ECONNREFUSED\nbind = 0\n");
  CHECK(contains(result.err, "which is no guest's"));
  CHECK(accept(listener, nullptr, nullptr) == -1);
  close(listener);
  CHECK(accept(server, nullptr, nullptr) == -1);
  close(server);
}

}  // namespace
}  // namespace faultline::testing
