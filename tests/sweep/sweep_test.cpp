#include <csignal>

#include "tests/sweep/sweeps.hpp"

namespace faultline::testing {

TEST_CASE("each row of a sweep is what the same run gives alone") {
  const TempFolder folder;
  const RunResult result = sweep_in(folder, small_grid());
  REQUIRE(result.status == 0);
  CHECK(contains(result.err, "[6/6]"));
  CHECK(column(folder, "frames") == "16 16 32 32 64 64");
  CHECK(column(folder, "policy") == "fifo clock fifo clock fifo clock");
  folder.write("alone.sh", "exec " + faultline_path() + " run --stats=alone.json --frames=32 " +
                               userland("scan") + " 40 >/dev/null");
  run({"sh", "alone.sh"}, {.cwd = folder.path()});
  const std::string alone = read_file(folder / "alone.json");
  CHECK(contains(alone, "\"evictions\": " + split(column(folder, "evictions"), ' ')[3] + ","));
  CHECK(contains(read_file(folder / "sweep/faults.total.svg"), "policy=clock"));
}

TEST_CASE("every run of a sweep reads the same input, and other input is another run") {
  const TempFolder folder;
  const Arguments grid{"--frames", "100-102", "sh", "-c", "read status; exit $status"};
  sweep_in(folder, grid, "7\n");
  CHECK(column(folder, "exit_code") == "7 7 7");
  shell("echo 9 | faultline sweep --frames 100-102 sh -c 'read status; exit $status'",
        {.cwd = folder.path()});
  CHECK(column(folder, "exit_code") == "9 9 9");
}

TEST_CASE("a sweep varies arguments and plug-ins, and notices when a plug-in changes") {
  const TempFolder folder;
  const std::string clock = read_file(source_path("examples/policies/clock.c"));
  folder.write("mine.c", clock);
  const Arguments grid{"--frames=16", "--policy=clock,./mine.c", "--vary=n=30,60", userland("touch"), "{n}"};
  REQUIRE(sweep_in(folder, grid).status == 0);
  const std::vector<std::string> zeroed = split(column(folder, "faults.zero_fill"), ' ');
  CHECK(std::stoi(zeroed[2]) - std::stoi(zeroed[0]) == 30);
  CHECK(zeroed[2] == zeroed[3]);
  folder.write("mine.c", clock + "// Edited.\n");
  CHECK(contains(sweep_in(folder, grid).err, "2 runs done already, and 2 left"));
}

TEST_CASE("shards together give the whole sweep") {
  const TempFolder whole;
  const TempFolder shared;
  sweep_in(whole, small_grid());
  CHECK(contains(sweep_in(shared, small_grid({"--shard=2/2"})).err, "3 of 6 runs"));
  CHECK(contains(sweep_in(shared, small_grid({"--shard=1/2"})).err, "[3/3]"));
  CHECK(read_file(shared / "sweep/results.csv") == read_file(whole / "sweep/results.csv"));
}

TEST_CASE("a killed sweep goes on where it stopped") {
  const TempFolder folder;
  folder.write("hold", "");
  const Arguments grid{"-j1", "--vary=n=1-3", "sh", "-c", "while [ {n} = 2 -a -e hold ]; do :; done"};
  Arguments command{faultline_path(), "sweep"};
  command.insert(command.end(), grid.begin(), grid.end());
  Subprocess first(command, {.cwd = folder.path()});
  first.wait_for_output("[1/3]");
  first.signal(SIGKILL);
  first.wait();
  std::remove((folder / "hold").c_str());
  CHECK(contains(sweep_in(folder, grid).err, "1 run done already, and 2 left"));
  CHECK(column(folder, "exit_code") == "0 0 0");
}

TEST_CASE("an impossible point is named, and the others are kept") {
  const TempFolder folder;
  const RunResult result = sweep_in(folder, {"--frames=8,64", "--high-watermark=16", userland("touch")});
  CHECK(result.status == 1);
  CHECK(contains(result.err, "frames=8: status 125: "));
  CHECK(column(folder, "frames") == "64");
}

TEST_CASE("a mistake in a sweep is refused before any run") {
  const std::pair<std::string, std::string> cases[] = {
      {"--policy=fifo,clok", "did you mean 'clock'?"},
      {"--frames=64-8", "runs backwards"},
      {"--frames=0-8:x2", "leads nowhere"},
      {"--frames=8,,9", "empty value"},
      {"--tick=1,024", "write 1,000 as 1000"},
      {"--seed=1-1e9", "over 100,000"},
      {"--memory=1M-4M", "needs a step"},
      {"--vary=n=1,2", "{n} stands nowhere"},
      {"--shard=3/2", "--shard"},
      {"--against=frames", "--against"},
  };
  for (const auto& [option, complaint] : cases) {
    const TempFolder folder;
    const RunResult result = sweep_in(folder, {option, "true"});
    CHECK(result.status == 2);
    CHECK_MESSAGE(contains(result.err, complaint), result.err);
    CHECK(folder.names().empty());
  }
}

}  // namespace faultline::testing
