// Programs that people use give their native result, with ample memory and while swapping.
#include <nlohmann/json.hpp>

#include "tests/fs/guest.hpp"

namespace faultline::testing {
namespace {

std::string workload(const std::string& name) { return source_path("tests/fs/programs/" + name); }

// The distribution's programs, and not a version manager's wrappers.
RunOptions plain_options(const TempFolder& folder) {
  return {.cwd = folder.path(), .env = {"PATH=/usr/bin:/bin:/usr/local/bin", "MAKEFLAGS", "MAKELEVEL"}};
}

void check_as_native(const Arguments& needed, const Arguments& command, const std::string& tight_memory) {
  if (!std::all_of(needed.begin(), needed.end(), host_program)) return;
  const RunResult native = run(command, plain_options(TempFolder()));
  REQUIRE(native.status == 0);
  for (const std::string& memory : {std::string("1G"), tight_memory}) {
    const TempFolder folder;
    const TempFolder output;
    const RunResult emulated =
        emulate({"-q", "--memory", memory, "--stats", output / "stats"}, command, plain_options(folder));
    CAPTURE(memory);
    CHECK(emulated.status == 0);
    CHECK(emulated.out == native.out);
    CHECK(emulated.err == native.err);
    const long swap_reads = nlohmann::json::parse(read_file(output / "stats"))["swap"]["reads"];
    CHECK((swap_reads > 0) == (memory == tight_memory));
  }
}

TEST_CASE("bash runs pipelines") { check_as_native({}, {workload("pipelines.sh")}, "1M"); }
TEST_CASE("make drives gcc") { check_as_native({"make", "gcc"}, {workload("compile.sh")}, "6M"); }
TEST_CASE("two sqlite3 processes share a log") {
  check_as_native({"sqlite3"}, {workload("database.sh")}, "1M");
}
TEST_CASE("xz and sort use threads") { check_as_native({"xz"}, {workload("threads.sh")}, "6M"); }
TEST_CASE("git commits and shows its log") { check_as_native({"git"}, {workload("history.sh")}, "512K"); }

TEST_CASE("tmux and script run programs on terminals") {
  check_as_native({"tmux", "script"}, {workload("multiplexer.sh")}, "1M");
}

TEST_CASE("Redis serves a benchmark while it saves a snapshot and swaps") {
  if (!host_program("redis-server") || !host_program("redis-benchmark")) return;
  const TempFolder folder;
  const RunResult result = emulate({"-q", "--memory", "6M", "--stats", folder / "stats"},
                                   {workload("snapshot.sh"), "10000"}, plain_options(folder));
  REQUIRE_MESSAGE(result.status == 0, result.err);
  CHECK(contains(result.out, "\"SET\"\nrdb_bgsave_in_progress:1"));
  CHECK(contains(result.out, " 10000 keys read"));
  const auto statistics = nlohmann::json::parse(read_file(folder / "stats"));
  CHECK(statistics["swap"]["reads"].get<long>() > 0);
}

TEST_CASE("python3 uses threads, processes and mappings") {
  check_as_native({"python3"}, {"python3", "-B", "-S", workload("concurrency.py")}, "6M");
}

TEST_CASE("node compiles and runs a hot loop") {
  check_as_native(
      {"node"},
      {"node", "-e",
       "let s = 0; for (let i = 0; i < 3e6; i++) s = (s * 31 + i) | 0; setTimeout(console.log, 5, s)"},
      "12M");
}

TEST_CASE("a run with threads, pipes and temporary files repeats exactly") {
  if (!host_program("xz")) return;
  const TempFolder folder;
  const Arguments command{
      "sh", "-c",
      "f=$(mktemp); seq 20000 >$f; xz -0 -T3 --block-size=30000 <$f | cksum; echo $f; head -c9 /dev/urandom"};
  const RunResult first = emulate({"--memory", "2M", "--stats", folder / "1"}, command);
  const RunResult second = emulate({"--memory", "2M", "--stats", folder / "2"}, command);
  CHECK(first.status == 0);
  CHECK(first.out == second.out);
  CHECK(read_file(folder / "1") == read_file(folder / "2"));
}

}  // namespace
}  // namespace faultline::testing
