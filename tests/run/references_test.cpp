// A live run, its recording and the recording's replay must agree to the last fault.
#include "tests/run/workloads.hpp"

namespace faultline::testing {
namespace {

std::string textbook(const std::string& policy, int frames) {
  return "--pageout off --tick 20000 --policy " + policy + " --frames " + std::to_string(frames);
}

long replayed_faults(const std::string& recording, const std::string& policy, int frames) {
  const RunResult result =
      run_faultline({"replay", "--json", "--policy", policy, "--frames", std::to_string(frames), recording});
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return figures_of(result.out).at("results.0.faults");
}

// Records once with ample memory, and holds each live run against that one recording.
void check_against_replay(const Workload& workload, const Arguments& policies, int frames,
                          const std::string& flags = "") {
  if (!workload.is_installed()) return;
  const TempFolder folder;
  const Outcome recorded = workload.under(flags + " --tick 20000 --references " + (folder / "run.refs"));
  check_same(recorded, workload.natively());
  for (const std::string& policy : policies) {
    CAPTURE(policy);
    const Outcome live = workload.under(flags + " " + textbook(policy, frames));
    check_same(live, recorded);
    CHECK(live["instructions"] == recorded["instructions"]);
    CHECK(live["frame_fills"] == replayed_faults(folder / "run.refs", policy, frames));
  }
}

Arguments main_policies() { return thorough() ? live_policies() : words("fifo clock lru opt"); }

}  // namespace

TEST_CASE("gzip faults live as in replay") { check_against_replay(gzip_workload(), main_policies(), 20); }
TEST_CASE("sort faults live as in replay") { check_against_replay(sort_workload(), main_policies(), 12); }

TEST_CASE("sqlite3 faults live as in replay") {
  check_against_replay(sqlite_workload(), thorough() ? live_policies() : words("clock opt"), 50);
}

TEST_CASE("python3 faults live as in replay") {
  check_against_replay(python_workload(), thorough() ? words("fifo clock lru opt") : words("clock"), 200);
}

TEST_CASE("every policy faults live as in replay") {
  check_against_replay({{userland("sort"), "6", "heap"}}, live_policies(), 5);
}

TEST_CASE("accesses that cross pages fault live as in replay") {
  for (const int frames : {1, 2, 5})
    check_against_replay({{guest("emulator/straddle")}}, words("fifo clock"), frames);
}

TEST_CASE("pages freed lazily fault live as in replay") {
  check_against_replay({{guest("kernel/advice"), "madv_free_reaches_pages_wherever_they_are"}},
                       words("clock esc opt"), 70);
}

// Each exec unmaps the C library's pages, which stay in memory with the reference bits that they had.
TEST_CASE("pages that outlive their mappings fault live as in replay") {
  for (const int frames : {80, 120})
    check_against_replay({words("env env env env true")}, words("clock"), frames);
}

TEST_CASE("AVX2 code faults live as in replay") {
  check_against_replay(sort_workload(), main_policies(), 12, "--cpu x86-64-v3");
}

TEST_CASE("recording changes no figure and the recording does not depend on memory") {
  const TempFolder folder;
  const Workload workload = gzip_workload();
  std::string first_recording;
  for (const std::string flags : {"--frames 30 --policy esc --tlb 8", "--frames 3 --policy aging", ""}) {
    CAPTURE(flags);
    CHECK(workload.under(flags + " --references " + (folder / "run.refs")).stats ==
          workload.under(flags).stats);
    if (first_recording.empty()) first_recording = read_file(folder / "run.refs");
    CHECK((read_file(folder / "run.refs") == first_recording));
  }
}

TEST_CASE("OPT sees its input twice and gives its output once") {
  const TempFolder folder;
  folder.write("in", "b\nc\na\n");
  const auto output_of = [&](const std::string& before, const std::string& after) {
    const RunResult result =
        shell(before + "faultline run -q --frames 30 --policy opt -- " + after, {.cwd = folder.path()});
    CHECK_MESSAGE(result.status == 0, result.err);
    return result.out + result.err;
  };
  CHECK(output_of("cat in | ", "sort | cat") == "a\nb\nc\n");
  CHECK(output_of("", "sort < in") == "a\nb\nc\n");
  CHECK(output_of("", "sort in > out; cat out") == "a\nb\nc\n");
  CHECK(output_of("{ read -r; ", "cat; } < in") == "c\na\n");
  CHECK(output_of("cat in | ", "wc -c") == "6\n");
  CHECK(output_of("cat in | ", "cat /dev/stdin") == "b\nc\na\n");
  CHECK(output_of("", "sh -c 'echo once >&2' < <(yes)") == "once\n");
  CHECK(output_of("", "sh -c 'echo private > $TMPDIR/x; cat $TMPDIR/x'") == "private\n");
  // In so little memory sort makes temporary files, and closes them with only some pages cached.
  CHECK(output_of("", "sh -c 'seq 2000 | sort -rn | tail -n 1'") == "1\n");
  CHECK(output_of("", "sh -c 'cd $TMPDIR; seq 9 >x; tar c x | gzip | gzip -d | tar t'") == "x\n");
}

TEST_CASE("OPT's piped input is a pipe to the guest and faults as in replay") {
  const TempFolder folder;
  folder.write("in", numbered_lines(1700));
  const auto piped = [&](const std::string& flags, const std::string& command) {
    const RunResult result =
        shell("cat in | faultline run -q --stats stats " + flags + " -- " + command, {.cwd = folder.path()});
    REQUIRE_MESSAGE(result.status == 0, result.err);
    return result.out;
  };
  const std::string recorded = piped("--tick 20000 --references run.refs", "sed s/1/x/");
  CHECK((piped(textbook("opt", 24), "sed s/1/x/") == recorded));
  CHECK(figures_of(read_file(folder / "stats")).at("frame_fills") ==
        replayed_faults(folder / "run.refs", "opt", 24));

  if (!host_program("perl")) return;
  folder.write("probe.pl", R"(
    use IO::Poll;
    my $poll = IO::Poll->new;
    $poll->mask(\*STDIN, POLLIN);
    sub events { $poll->poll; $poll->events(\*STDIN) }
    print join " ", -p STDIN, sysseek(STDIN, 0, 0) // "unseekable", events();
    1 while sysread STDIN, $_, 5000;
    print " ", events();
  )");
  CHECK(piped("--policy opt", "perl probe.pl") == "1 unseekable 1 16");
}

TEST_CASE("OPT's two passes see the same free memory") {
  check_same(emulated("--policy opt --frames 30", words("getconf _AVPHYS_PAGES")), {0, "30\n"});
  check_same(emulated("--policy opt --frames 30 --swap 4M", words("grep -E ^(Mem|Swap)Free /proc/meminfo")),
             {0, "MemFree:             120 kB\nSwapFree:           4096 kB\n"});
}

TEST_CASE("OPT refuses a program that changes files") {
  const TempFolder folder;
  folder.write("log", "old\n");
  for (const char* script : {"echo new >> log", "echo new > other", "rm log", "mkdir d"}) {
    const Outcome outcome = emulated("--policy opt", {"sh", "-c", script}, {.cwd = folder.path()});
    CHECK(outcome.status == 125);
    CHECK_MESSAGE(contains(outcome.err, "--references"), outcome.err);
  }
  CHECK(folder.names() == Arguments{"log"});
  CHECK(read_file(folder / "log") == "old\n");
}

}  // namespace faultline::testing
