#include <nlohmann/json.hpp>

#include "tests/report/toy_trace.hpp"
#include "tests/support/testing.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

using nlohmann::json;

std::string report_of(const ToyRun& toy, Arguments options = {}) {
  const TempFolder folder;
  options.insert(options.begin(), {"report", toy.write(folder / "trace")});
  const RunResult result = run_faultline(options);
  CHECK(result.err == "");
  CHECK(result.status == 0);
  return result.out;
}

}  // namespace

// Five pages in three frames fault on each of 20 touches, and the child's page makes 21.
TEST_CASE("faults are counted by function, line, data, region, process and kind") {
  const json report = json::parse(report_of({}, {"--json"}));
  CHECK(report["functions"] == R"([
    {"name": "walk", "module": "toy", "faults": 20, "waited_ns": 1500000, "kinds": {"zero_fill": 5, "swap": 15}},
    {"name": "peek", "module": "toy", "faults": 1, "waited_ns": 0, "kinds": {"zero_fill": 1}}])"_json);
  REQUIRE(report["lines"].size() == 1);
  CHECK(report["lines"][0]["name"] == "toy.c:7");
  CHECK(report["call_paths"][0]["name"] == "walk");
  CHECK(report["call_paths"][0]["callers"] == json::array({"main"}));
  CHECK(report["data"][0]["name"] == "grid");
  CHECK(report["regions"][0]["name"] == "/toys/toy");
  CHECK(report["regions"][1]["name"] == "[heap]");
  CHECK(report["processes"][1]["pid"] == 2);
  CHECK(report["processes"][1]["name"] == "toy fast");
  CHECK(report["totals"]["evictions"] == 18);
  CHECK(report["totals"]["swap"] == R"({"reads": 15, "writes": 18})"_json);
  CHECK(report["totals"]["refaults"] == 15);
  CHECK(report["refaulted_pages"].size() == 5);
  CHECK(report["refaulted_pages"][0] ==
        R"({"address": "0x402000", "pid": 1, "data": "grid", "refaults": 3})"_json);
}

TEST_CASE("the miss curve levels off where the loop fits") {
  const json report = json::parse(report_of({}, {"--json", "--window", "2000"}));
  CHECK(report["miss_curve"]["levels_off_frames"] == 5);
  CHECK(report["miss_curve"]["points"][3] == R"({"frames": 4, "faults": 21})"_json);
  CHECK(report["miss_curve"]["points"][4] == R"({"frames": 5, "faults": 6})"_json);
  CHECK(report["working_set"]["windows"] == R"([{"instructions": 2000, "pages": 5},
    {"instructions": 4000, "pages": 5}, {"instructions": 4500, "pages": 1}])"_json);
}

TEST_CASE("the terminal's report has the figures, and --top shortens it") {
  const std::string text = report_of({}, {"--top", "1"});
  CHECK(contains(text, "faults       21: 6 zero_fill, 15 swap\n"));
  CHECK(contains(text, "20  95.2%  1.5 ms  toy.c:7  grid[page][0] = 1;\n"));
  CHECK(contains(text, "needs        88 KiB to run at all with no swap"));
  CHECK(contains(text, "and 4 more"));
  CHECK_FALSE(contains(text, "peek"));
}

TEST_CASE("JSON Lines has every event") {
  const std::vector<std::string> lines = split(trim(report_of({}, {"--format", "jsonl"})), '\n');
  CHECK(lines.size() == json::parse(report_of({}, {"--json"}))["totals"]["events"]);
  CHECK(json::parse(lines[6]) == R"({"type": "fault", "time_ns": 0, "pid": 1, "tid": 1, "kind": "zero_fill",
    "access": "write", "in_system_call": false, "address": "0x402000", "exact_address": "0x402000", "pc": "0x400010", "page": 1026, "frame": 0,
    "waited_ns": 0, "function": "walk", "line": "toy.c:7", "data": "grid", "region": "/toys/toy",
    "callers": ["main"]})"_json);
  CHECK(json::parse(lines[11]) == R"({"type": "evict", "time_ns": 3000, "pid": 1, "tid": 1, "page": 1026,
    "frame": 0, "by": "fault", "why": "it came in first", "hand": 1})"_json);
}

TEST_CASE("folded stacks and CSV add up the faults") {
  CHECK(report_of({}, {"--format", "folded"}) == "toy;main;walk 20\ntoy;main;peek 1\n");
  CHECK(contains(report_of({}, {"--format", "CSV"}), "\nline,toy.c:7,walk,20,1500000,5,0,15,0,0,0,0,0,0\n"));
}

TEST_CASE("Perfetto gets a slice for each fault, in microseconds") {
  const json exported = json::parse(report_of({}, {"--format", "perfetto"}));
  std::vector<json> slices;
  for (const json& event : exported["traceEvents"]) {
    if (event["ph"] == "X") slices.push_back(event);
  }
  REQUIRE(slices.size() == 21);
  CHECK(slices[6]["name"] == "swap");
  CHECK(slices[6]["ts"] == 106.0);
  CHECK(slices[6]["dur"] == 100.0);
  CHECK(slices[6]["args"]["function"] == "walk");
  CHECK(slices[0]["dur"] == 0.001);
}

TEST_CASE("Perfetto gets a child's name, and counters between the timer's ticks") {
  const json exported = json::parse(report_of({}, {"--format", "perfetto"}));
  std::map<int, std::string> names;
  std::vector<int> free_frames;
  for (const json& event : exported["traceEvents"]) {
    if (event["name"] == "process_name") names[event["pid"]] = event["args"]["name"];
    if (event["name"] == "frames" && event["ts"] < 3) free_frames.push_back(event["args"]["free"]);
  }
  CHECK(names[2] == "toy fast");
  CHECK(free_frames == std::vector{3, 1, 0});
}

TEST_CASE("two traces are compared by name") {
  const TempFolder folder;
  const std::string roomy = ToyRun{.frames = 8}.write(folder / "roomy");
  const json comparison = json::parse(report_of({}, {roomy, "--json"}));
  CHECK(comparison["functions"] == R"([{"name": "walk", "before": 20, "after": 5}])"_json);
  CHECK(comparison["after"]["totals"]["faults"]["total"] == 6);
  CHECK(contains(report_of({}, {roomy}), "20      5     -15  toy.c:7\n"));
}

TEST_CASE("a budget fails the command with status 1, and says by how much") {
  const TempFolder folder;
  const std::string tight = ToyRun{}.write(folder / "tight");
  const std::string roomy = ToyRun{.frames = 8}.write(folder / "roomy");
  const std::vector<std::tuple<Arguments, int, std::string>> cases = {
      {{tight, "--budget", "faults=21"}, 0, ""},
      {{tight, "--budget", "faults=20"}, 1, "over the budget faults=20: the run has 21\n"},
      {{tight, "--budget", "faults=1k", "--budget", "major-faults=14"}, 1, "the run has 15\n"},
      {{tight, "--budget", "no-swap-memory=88K"}, 0, ""},
      {{tight, "--budget", "no-swap-memory=87K"}, 1, "the run has 88 KiB\n"},
      {{tight, "--pid", "2", "--budget", "faults=1"}, 0, ""},
      {{roomy, tight, "--budget", "faults=+250%"}, 0, ""},
      {{roomy, tight, "--budget", "faults=+249.9%"}, 1, "the run has 21, and the earlier one 6\n"},
      {{tight, roomy, "--budget", "faults=+0%"}, 0, ""},
      {{tight, "--budget", "faults=+5%"}, 2, "needs two traces"},
      {{tight, "--budget", "faults=+nan%"}, 2, "not a growth"},
      {{tight, "--budget", "fault=5"}, 2, "did you mean 'faults'"},
      {{tight, "--budget", "memory=1G"}, 2, "--miss-curve"},
      {{tight, "--pid", "9", "--budget", "faults=1"}, 2, "is selected by: process 9"},
  };
  for (auto [arguments, status, message] : cases) {
    arguments.insert(arguments.begin(), "report");
    const RunResult result = run_faultline(arguments);
    const std::string budget = arguments.back();
    CAPTURE(budget);
    CHECK(result.status == status);
    CHECK_MESSAGE(contains(result.err, message), result.err);
  }
}

// The third fault is at 2 microseconds, and the seventh at 106.
TEST_CASE("a stretch of time has only its own faults, and knows which are refaults") {
  const json totals = json::parse(report_of({}, {"--json", "--from", "2us", "--to", "106us"}))["totals"];
  CHECK(totals["faults"]["zero_fill"] == 3);
  CHECK(totals["refaults"] == 2);
  CHECK(totals["virtual_time_ns"] == 104'000);
  CHECK(report_of({}, {"--format", "folded", "--pid", "2"}) == "toy;main;peek 1\n");
}

TEST_CASE("pprof gets each stack, innermost call first, with its three values") {
  const std::string profile = report_of({}, {"--format", "pprof"});
  // Field 2, a sample: locations 1 and 2, then 20 faults, 15 major ones and 1,500,000 ns.
  CHECK(contains(profile, "\x12\x0c\x08\x01\x08\x02\x10\x14\x10\x0f\x10\xe0\xc6\x5b"));
  CHECK(contains(profile, "\x32\x04walk"));
}

TEST_CASE("names stay text in every format") {
  const ToyRun toy{.walk = "=1+1;\x1b[2J\n\"\xff", .grid = "@grid", .argument = "\x1b]0;title\a"};
  for (const char* format : {"text", "folded"})
    CHECK_FALSE(contains(report_of(toy, {"--format", format}), "\x1b"));
  CHECK(contains(report_of(toy, {"--format", "folded"}), "toy;main;=1+1:\\x1b[2J\\n"));
  const std::string table = report_of(toy, {"--format", "csv"});
  CHECK(contains(table, "function,\"'=1+1"));
  CHECK(contains(table, "'@grid"));
  CHECK(json::parse(report_of(toy, {"--json"}))["functions"][0]["name"] == "=1+1;\x1b[2J\n\"\uFFFD");
}

TEST_CASE("a trace that was cut short is reported with a warning") {
  const TempFolder folder;
  const std::string bytes = read_file(ToyRun{}.write(folder / "whole"));
  const RunResult result =
      run_faultline({"report", folder.write("cut", bytes.substr(0, bytes.size() - 40)), "--json"});
  CHECK(result.status == 0);
  CHECK(contains(result.err, "is cut short"));
  CHECK(json::parse(result.out)["cut_short"] == true);
  CHECK(json::parse(result.out)["functions"][0]["name"] == "toy+0x10");
}

TEST_CASE("a bad request is refused, and nothing is lost") {
  const TempFolder folder;
  const std::string trace = ToyRun{}.write(folder / "trace");
  const std::string bytes = read_file(trace);
  const std::string page = folder.write("page.html", "older");
  const std::string corrupt =
      folder.write("corrupt", std::string(bytes).replace(bytes.size() / 2, 4, "oops"));
  const std::vector<std::pair<Arguments, std::string>> cases = {
      {{"report", folder / "absent"}, "No such file"},
      {{"report", page}, "is not a trace"},
      {{"report", corrupt, "-o", page}, "is corrupt"},
      {{"report", trace, "--format", "perfeto"}, "did you mean 'perfetto'"},
      {{"report", trace, "-o", folder / "./trace"}, "would overwrite the trace"},
      {{"report", trace, "-o", folder / "table.csv"}, "--format NAME > FILE"},
      {{"report", trace, "-o", page, "--steps-from", "1s"}, "past the end of the run"},
      {{"report", trace, trace, "-o", page}, "only as text or with --json"},
  };
  for (const auto& [arguments, cause] : cases) {
    const RunResult result = run_faultline(arguments);
    CHECK(result.status == 2);
    CHECK_MESSAGE(contains(result.err, cause), result.err);
  }
  CHECK(read_file(page) == "older");
  CHECK((read_file(trace) == bytes));
}

}  // namespace faultline::testing
