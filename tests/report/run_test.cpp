// Traces real programs.
#include <csignal>

#include "tests/report/traced_run.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {

TEST_CASE_ON_EACH_ISA("the column-order matrix's faults are on its inner loop's line") {
  const TracedRun run({"--frames", "32", "--pageout", "off", "--stacks", "--miss-curve", "sampled"},
                      {userland("matrix", isa), "column"});
  run.check_totals();
  CHECK(run.report["functions"][0]["name"] == "fill_by_column");
  const json& line = run.report["lines"][0];
  CHECK(line["text"] == "for (int row = 0; row < size; row++) matrix[row][column] = row - column;");
  CHECK(trim(split(read_file(source_path("userland/matrix.c")), '\n').at(line["line"].get<int>() - 1)) ==
        line["text"].get<std::string>());
  CHECK(line["kinds"]["zero_fill"] == 128);
  CHECK(line["kinds"]["swap"] == 128 * 127);
  CHECK(contains(run.printed("folded"), ";main;fill_by_column 16"));
  for (const json& point : run.report["miss_curve"]["points"]) {
    CAPTURE(point);
    if (point["frames"] < 128) CHECK(point["faults"] > 128 * 128);
    if (point["frames"] > 132) CHECK(point["faults"] < 400);
  }
}

TEST_CASE_ON_EACH_ISA("a position-independent program's variable and library get their names") {
  const TempFolder folder;
  const std::string source = folder.write("walk.c", R"(#include <string.h>
char grid[300][4096];
static void walk(int byte) { for (int row = 0; row < 300; row++) ((volatile char*)grid[row])[byte] = 1; }
int main(int argc, char** argv) { walk(0); walk(1); memset(grid, argc, sizeof grid); return grid[7][argc] - 1; }
)");
  REQUIRE(run({compiler_for(isa), "-g", "-O2", "-fPIE", "-pie", "-o", folder / "walk", source}).status == 0);
  const TracedRun traced({"--frames", "64"}, {folder / "walk"});
  traced.check_totals();
  CHECK(traced.report["functions"][0]["name"] == "walk");
  CHECK(traced.report["functions"][1]["module"] == "libc.so.6");
  CHECK(traced.faults_in("lines", "name", "walk.c:3") >= 590);
  CHECK(traced.report["data"][0]["name"] == "grid");
  CHECK(traced.report["data"][0]["faults"] >= 890);
}

TEST_CASE_ON_EACH_ISA("a stack is followed by either kind of table or by frame pointers") {
  const TempFolder folder;
  const std::string source = folder.write("deep.c", R"(#include <string.h>
char grid[400][4096];
void leaf(void) { for (int row = 0; row < 150; row++) ((volatile char*)grid[row])[9] = 1; }
void inner(int size) { volatile char room[size]; room[0] = 1; leaf(); memset(grid[200], room[0], size * 4096); room[0] = 2; }
void outer(int size) { inner(size); grid[0][0] = 1; }
int main(int argc, char** argv) { outer(argc * 120); return 0; }
)");
  Arguments styles{"-fasynchronous-unwind-tables", "-g -fno-asynchronous-unwind-tables -fno-unwind-tables",
                   "-fno-omit-frame-pointer -fno-asynchronous-unwind-tables -fno-unwind-tables"};
  if (isa == Isa::AArch64) styles.emplace_back("-mbranch-protection=standard");
  for (const std::string& style : styles) {
    CAPTURE(style);
    Arguments compile = words(style);
    compile.insert(compile.begin(), {compiler_for(isa), "-O1", "-fno-inline", "-o", folder / "deep", source});
    REQUIRE(run(compile).status == 0);
    const std::string stacks = TracedRun({"--stacks"}, {folder / "deep"}).printed("folded");
    CAPTURE(stacks.substr(std::min(stacks.find(";main"), stacks.size()), 600));
    // With no table, a function that has no frame hides its caller.
    if (!contains(style, "frame-pointer")) CHECK(contains(stacks, ";main;outer;inner;leaf 1"));
    if (isa != Isa::RiscV64 || !contains(style, "frame-pointer"))
      CHECK(contains(stacks, ";main;outer;inner;"));
  }
}

TEST_CASE("a shell's children are traced as processes of their own, and a stripped library has names") {
  if (!host_program("sqlite3")) return;
  const TracedRun run({"--frames", "200"}, {"sh", "-c", "sqlite3 :memory: 'select 1' | cat"});
  run.check_totals();
  CHECK(run.report["processes"][0]["name"] == "sqlite3 :memory: 'select 1'");
  CHECK(run.faults_in("processes", "name", "cat") > 0);
  CHECK(run.faults_in("functions", "name", "sqlite3_") > 0);
  CHECK(run.faults_in("data", "name", "[unmapped]") == 0);
  CHECK(run.faults_in("functions", "name", "[generated code]") == 0);
}

TEST_CASE("tracing does not change a run, and equal runs give equal traces") {
  const Arguments program{userland("random"), "600", "5000"};
  const Arguments options{"--frames", "300", "--stacks", "--miss-curve", "sampled"};
  const TracedRun first(options, program);
  const TracedRun second(options, program);
  CHECK((read_file(first.trace) == read_file(second.trace)));
  run_faultline({"run", "--frames", "300", "--stats", first.folder / "plain", "--", program[0], program[1],
                 program[2]});
  CHECK(json::parse(read_file(first.folder / "plain")) == first.stats);
}

TEST_CASE("the exact miss curve foretells a run under LRU") {
  const TempFolder folder;
  const Arguments program{userland("random"), "100", "3000"};
  const TracedRun roomy({"--miss-curve", "exact", "--references", folder / "refs"}, program);
  const TracedRun tight({"--frames", "24", "--policy", "lru", "--pageout", "off"}, program);
  const json& point = roomy.report["miss_curve"]["points"][23];
  CHECK(point["frames"] == 24);
  CHECK(point["faults"] == tight.stats["frame_fills"]);
  const RunResult replayed =
      run_faultline({"replay", "--frames", "24", "--policy", "lru", "--json", folder / "refs"});
  CHECK(json::parse(replayed.out)["results"][0]["faults"] == point["faults"]);
}

TEST_CASE("a trace of 64 KiB pages has the right sizes and addresses in every form") {
  const TracedRun run(
      {"--page-size", "64K", "--frames", "40", "--stacks", "--allocations", "--miss-curve", "exact"},
      {guest("report/patterns"), "scan"});
  run.check_totals();
  CHECK(run.report["run"]["page_size"] == 65536);
  CHECK(run.report["functions"][0]["name"] == "scan");
  CHECK(run.report["allocations"][0]["peak_bytes"] == 4 << 20);
  CHECK(run.report["allocations"][0]["peak_pages"] == 65);
  CHECK(run.report["memory"]["full_speed_bytes"] > 4 << 20);
  CHECK(run.report["memory"]["full_speed_bytes"] < 6 << 20);
  CHECK(contains(run.printed("text"), "memory       2.5 MiB (40 frames)"));
  CHECK(contains(run.printed("folded"), ";main;scan "));
  std::uint64_t mapped = 0;
  int faults = 0;
  for (const std::string& line : split(trim(run.printed("jsonl")), '\n')) {
    const json event = json::parse(line);
    const auto address = [&](const char* key) {
      return std::stoull(event.at(key).get<std::string>(), nullptr, 16);
    };
    if (event["type"] == "map" && event.contains("callers")) mapped = address("start");
    if (event["type"] != "fault" || event.value("function", "") != "scan" || !event.contains("allocation"))
      continue;
    ++faults;
    REQUIRE(address("address") == address("exact_address") / 65536 * 65536);
    REQUIRE(address("exact_address") - mapped < (4 << 20) + 16);
    REQUIRE(address("exact_address") % 512 == 16);
  }
  CHECK(faults > 400);
}

TEST_CASE("under --root, a trace has the guest's paths, and still its names") {
  const TempFolder root;
  REQUIRE(run({"cp", guest("report/stages"), root / "stages"}).status == 0);
  const TracedRun traced({"--root", root.path()}, {"/stages"});
  CHECK(traced.report["functions"][0]["name"] == "touch");
  CHECK(contains(traced.printed("jsonl"), R"("path":"/stages"})"));
  CHECK_FALSE(contains(traced.printed("jsonl"), root.path()));
}

TEST_CASE_ON_EACH_ISA("refused accesses that a handler repairs are counted apart from faults") {
  const TracedRun run({"--stacks"}, {guest("report/stages", isa)});
  run.check_totals();
  CHECK(run.report["totals"]["refused"] == 7);
  CHECK(run.report["refused_accesses"][0]["text"] == "pages[0][5] = 1;");
  CHECK(run.report["refused_accesses"][0]["count"] == 7);
  // The loader's faults have no callers.
  CHECK(run.faults_in("call_paths", "name", "") == run.stats["faults"]["total"]);
}

TEST_CASE("Ctrl-C leaves a summary, a whole trace and a page") {
  const TempFolder folder;
  Subprocess guest({faultline_path(), "run", "--timeout", "200", "--trace", folder / "trace", "--report",
                    folder / "page.html", "--", "sh", "-c", "echo ready; while :; do :; done"});
  guest.wait_for_output("ready");
  guest.signal(SIGINT);
  const RunResult result = guest.wait();
  CHECK(result.status == 130);
  CHECK(contains(result.err, "page faults"));
  CHECK(json::parse(run_faultline({"report", folder / "trace", "--json"}).out)["cut_short"] == false);
  CHECK(contains(read_file(folder / "page.html"), "\"miss_curve\":{\"sampled\":true"));
}

TEST_CASE("a run that cannot be traced says why, and loses nothing") {
  const TempFolder folder;
  const std::string older = folder.write("older", "older");
  CHECK(run_faultline({"run", "--trace", older, "--", folder / "absent"}).status == 127);
  CHECK(run_faultline({"run", "--trace", folder / "new", "--", folder / "absent"}).status == 127);
  CHECK(folder.names() == Arguments{"older"});
  const std::vector<std::pair<Arguments, std::string>> cases = {
      {{"--trace", folder / "no/trace"}, "No such file"},
      {{"--trace", "/dev/full"}, "No space left"},
      {{"--trace", older, "--report", older}, "the same file"},
      {{"--stacks"}, "need --trace or --report"},
      {{"--trace", older, "--miss-curve", "exakt"}, "did you mean 'exact'"},
  };
  for (auto [arguments, cause] : cases) {
    arguments.insert(arguments.begin(), "run");
    arguments.insert(arguments.end(), {"--", userland("touch")});
    const RunResult result = run_faultline(arguments);
    CHECK(result.status == 125);
    CHECK_MESSAGE(contains(result.err, cause), result.err);
  }
  CHECK(read_file(older) == "older");
}

TEST_CASE("a long run on a terminal borrows its bottom row, and gives it back") {
  if (!host_program("script")) return;
  const std::string line =
      "stty rows 24 cols 100; faultline run --timeout 2.5 -- sh -c 'while :; do :; done'";
  const std::string screen =
      shell("script -qc \"$LINE\" /dev/null", {.env = {"LINE=" + line, "TERM=xterm"}}).out;
  CHECK(contains(screen, "\033[1;23r"));
  CHECK(contains(screen, "M instructions, "));
  CHECK(screen.find("\033[r") < screen.find("page faults"));
}

}  // namespace faultline::testing
