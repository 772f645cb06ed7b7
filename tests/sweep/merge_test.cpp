#include <csignal>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "tests/support/fuzz.hpp"
#include "tests/sweep/sweeps.hpp"

namespace faultline::testing {
namespace {

RunResult merge_in(const TempFolder& folder, Arguments arguments) {
  arguments.insert(arguments.begin(), "merge");
  return run_faultline(arguments, {.cwd = folder.path()});
}

void check_merge_refused(const TempFolder& folder, const Arguments& shards, const std::string& cause) {
  const RunResult result = merge_in(folder, shards);
  CHECK(result.status == 2);
  CHECK_MESSAGE(contains(result.err, cause), result.err);
  CHECK_FALSE(file_exists(folder / "sweep"));
}

std::string sample_shard(int number) {
  return source_path("tests/samples/shards-v1/shard-" + std::to_string(number) + "-of-2.json");
}

}  // namespace

TEST_CASE("shards from separate folders merge into what one sweep gives") {
  const TempFolder folder;
  const RunResult whole = sweep_in(folder, small_grid({"-o", "whole", "--show=swap.reads"}));
  // Six points leave the last shard with none.
  Arguments shards{"--show=swap.reads"};
  for (const std::string part : {"4", "7", "1", "6", "2", "5", "3"}) {
    REQUIRE(sweep_in(folder, small_grid({"-o", part, "--shard", part + "/7"})).status == 0);
    shards.push_back(part == "1" ? "1/shard-1-of-7.json" : part);
    std::filesystem::remove_all(folder / (part + "/runs"));
  }
  const RunResult merged = merge_in(folder, shards);
  CHECK(merged.status == 0);
  CHECK(merged.out == whole.out);
  CHECK(merged.err == "faultline: 6 of 6 runs are in sweep/results.csv, with plots beside it\n");
  for (const std::string name : {"results.csv", "swap.reads.svg"})
    CHECK(read_file(folder / ("sweep/" + name)) == read_file(folder / ("whole/" + name)));
}

TEST_CASE("a missing or repeated shard is named, and nothing is written") {
  const TempFolder folder;
  sweep_in(folder, small_grid({"-o", "a", "--shard=1/4"}));
  sweep_in(folder, small_grid({"-o", "b", "--shard=3/4"}));
  sweep_in(folder, small_grid({"-o", "c", "--shard=3/4"}));
  check_merge_refused(folder, {"a", "b"}, "2 of 4 shards are missing or unfinished: 2,4");
  check_merge_refused(folder, {"a", "b", "c"},
                      "shard 3 of 4 is given twice: as 'b/shard-3-of-4.json' and as 'c/shard-3-of-4.json'");
  check_merge_refused(folder, {"a", "a"}, "shard 1 of 4 is given twice");
  check_merge_refused(folder, {"a/runs"}, "'a/runs' has no shard");
  check_merge_refused(folder, {"nowhere"}, "cannot read 'nowhere': No such file");
  check_merge_refused(folder, {"a/results.csv"}, "'a/results.csv' is not a whole shard");
  check_merge_refused(folder, {"/proc/self/mem"}, "Input/output error");
}

TEST_CASE("shards of different sweeps are not merged") {
  const TempFolder folder;
  const auto shard = [&](const std::string& name, const std::string& part, const std::string& frames,
                         const std::string& input = "") {
    REQUIRE(sweep_in(folder, {"-o", name, "--shard", part, "--frames", frames, "./program"}, input).status ==
            0);
  };
  std::filesystem::copy(userland("touch"), folder / "program");
  shard("first", "1/2", "8,9");
  shard("grid", "2/2", "8,10");
  shard("count", "2/3", "8,9");
  shard("input", "2/2", "8,9", "text");
  folder.write("program", read_file(folder / "program") + "rebuilt");
  shard("rebuilt", "2/2", "8,9");
  check_merge_refused(folder, {"first", "grid"}, "not of one sweep: their options or arguments differ");
  check_merge_refused(folder, {"first", "count"}, "one is of 2 shards and one of 3");
  for (const char* other : {"input", "rebuilt"})
    check_merge_refused(folder, {"first", other}, "their input, program,");
}

TEST_CASE("a merge names the runs that failed, and warns of unequal environments") {
  const TempFolder folder;
  for (const std::string part : {"1", "2"}) {
    run_faultline(
        {"sweep", "--shard", part + "/2", "--frames=8,64", "--high-watermark=16", userland("touch")},
        {.cwd = folder.path(), .env = {"JOB=" + part}});
  }
  const RunResult result = merge_in(folder, {"sweep", "-q"});
  CHECK(result.status == 1);
  CHECK(contains(result.err, "these runs gave no statistics: frames=8\n"));
  CHECK(contains(result.err, "different environments"));
  CHECK(column(folder, "frames") == "64");
}

TEST_CASE("a shard that was killed is missing, though it once finished") {
  const TempFolder folder;
  const Arguments command{faultline_path(),
                          "sweep",
                          "-o",
                          "part",
                          "--fresh",
                          "-j1",
                          "--shard=1/1",
                          "--vary=n=1-2",
                          "sh",
                          "-c",
                          "while [ {n} = 2 -a -e hold ]; do :; done"};
  REQUIRE(run(command, {.cwd = folder.path()}).status == 0);
  REQUIRE(file_exists(folder / "part/shard-1-of-1.json"));
  folder.write("hold", "");
  Subprocess again(command, {.cwd = folder.path()});
  again.wait_for_output("[1/2]");
  again.signal(SIGKILL);
  again.wait();
  check_merge_refused(folder, {"part"}, "has no shard");
}

TEST_CASE("the manual's lines for GNU parallel give what one sweep gives") {
  if (!host_program("parallel")) return;
  const std::string page = read_file(source_path("docs/sweep.md"));
  const std::size_t start = page.find("```sh\nparallel ") + 6;
  const std::string lines = page.substr(start, page.find("```", start) - start);
  const TempFolder folder;
  folder.write("program", "#!/bin/true\n");  // Its loader walks the environment.
  const RunOptions here{.cwd = folder.path(), .env = {"HOME=" + folder.path()}};
  const RunResult result = shell("set -e; chmod +x program\n" + lines, here);
  REQUIRE_MESSAGE(result.status == 0, result.err);
  CHECK(result.err == "faultline: 64 of 64 runs are in sweep/results.csv, with plots beside it\n");
  shell("env -i PATH=\"$PATH\" faultline sweep -o whole --frames 8-512:8 -- ./program", here);
  CHECK(read_file(folder / "sweep/results.csv") == read_file(folder / "whole/results.csv"));
}

TEST_CASE("shards of version 1 still merge") {
  const TempFolder folder;
  CHECK(merge_in(folder, {sample_shard(2), sample_shard(1)}).status == 0);
  CHECK(read_file(folder / "sweep/results.csv") ==
        read_file(source_path("tests/samples/shards-v1/results.csv")));
}

TEST_CASE("a shard that is cut short, too new or too deep is refused") {
  const TempFolder folder;
  const std::string whole = read_file(sample_shard(1));
  check_merge_refused(folder, {folder.write("cut", whole.substr(0, whole.size() - 2))}, "not a whole shard");
  check_merge_refused(folder, {folder.write("new", R"({"schema": 2})")}, "is a shard of version 2");
  check_merge_refused(folder, {folder.write("deep", std::string(1'000'000, '['))}, "nested too deeply");
}

TEST_CASE("a shard that cannot be written is an error, and the sweep resumes") {
  const TempFolder folder;
  std::filesystem::create_directories(folder / "sweep/shard-1-of-2.json");
  const RunResult result = sweep_in(folder, small_grid({"--shard=1/2"}));
  CHECK(result.status == 2);
  CHECK_MESSAGE(contains(result.err, "cannot write 'sweep/shard-1-of-2.json'"), result.err);
  std::filesystem::remove(folder / "sweep/shard-1-of-2.json");
  CHECK(contains(sweep_in(folder, small_grid({"--shard=1/2"})).err, "3 runs done already, and 0 left"));
}

TEST_CASE("a damaged shard is merged, or refused by name") {
  const TempFolder folder;
  const std::string whole = read_file(sample_shard(1));
  // Most edits to JSON leave no JSON, so each of these takes the place of a whole value.
  const Arguments values{"0",  "-1",   "1.5",  "1e308", "1e-320",  "18446744073709551615", "\"\"", "[]",
                         "{}", "null", "true", "[1]",   "[\"x\"]", "\"\\u001b[2J\"",       "3",    "[{}]"};
  std::map<int, int> statuses;
  for (const u64 seed : fuzz_seeds(120)) {
    Random random(seed);
    nlohmann::ordered_json shard = nlohmann::ordered_json::parse(whole);
    nlohmann::ordered_json* place = &shard;
    do {
      place = &*std::next(place->begin(), static_cast<long>(random.below(place->size())));
    } while (place->is_structured() && !place->empty() && random.below(4) > 0);
    *place = nlohmann::ordered_json::parse(values[random.below(values.size())]);
    // Alone, it is not compared with another, so its grid is used as it stands.
    const bool is_alone = seed % 2 == 0 && shard["shards"] == 2;
    if (is_alone) shard["shards"] = 1;
    Arguments files{folder.write("damaged", seed % 7 == 0 ? damaged(whole, values, random) : shard.dump())};
    if (!is_alone) files.push_back(sample_shard(2));
    const RunResult result = merge_in(folder, files);
    CAPTURE(seed);
    const bool is_named = contains(result.err, "damaged'") || contains(result.err, "missing or unfinished");
    CHECK_MESSAGE((result.status < 2 || (result.status == 2 && is_named)), result.err);
    CHECK_FALSE(contains(result.out + result.err, "\x1b"));
    ++statuses[result.status];
  }
  if (fuzz_seeds(120).size() >= 120) CHECK(statuses.size() == 3);
}

}  // namespace faultline::testing
