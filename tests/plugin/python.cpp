// Policies in Python, through the command, which knows where faultline/policy.py is.
#include <nlohmann/json.hpp>

#include "tests/plugin/workshop.hpp"
#include "tests/support/machine.hpp"

namespace faultline::testing {
namespace {

std::string random_references(u64 seed) {
  Random random(seed);
  std::string text;
  for (int i = 0; i < 150; ++i)
    text += std::to_string(random.below(12)) + (random.below(4) == 0 ? "w " : " ");
  return text;
}

// The faults and write-backs in each of eight memories, which run at the same time.
std::string counts_under(const std::string& policy) {
  const RunResult result = run_faultline(
      {"replay", "--json", "--frames", "1-8", "--policy", policy, "--refs", random_references(1)});
  REQUIRE_MESSAGE(result.status == 0, result.err);
  std::string counts;
  const auto answer = nlohmann::json::parse(result.out);
  for (const auto& run : answer["results"])
    counts += run["faults"].dump() + "/" + run["writebacks"].dump() + " ";
  return counts;
}

std::string python_complaint(const std::string& code) {
  const Workshop workshop;
  workshop.plugin("mine.py", code);
  const RunResult result =
      run_faultline({"replay", "--frames", "3,4", "--policy", "mine.py", "--refs", "1 2 3 4 5 6"},
                    {.cwd = workshop.path()});
  CHECK(result.status == 2);
  CHECK_MESSAGE(!contains(result.err, "<string>"), result.err);
  return result.err;
}

}  // namespace

TEST_CASE("the clock in Python chooses as the built-in one does, replayed and live") {
  if (!host_program("python3")) return;
  const std::string example = source_path("examples/policies/clock.py");
  CHECK(counts_under(example) == counts_under("clock"));
  const TempFolder folder;
  const auto statistics = [&](const std::string& policy) {
    REQUIRE(run_faultline({"run", "--frames", "16", "--policy", policy, "--stats", folder / "stats",
                           userland("fork_cow"), "10", "20"})
                .status == 0);
    auto counts = nlohmann::json::parse(read_file(folder / "stats"));
    CHECK(counts["evictions"] > 20);
    counts.erase("policy");
    return counts;
  };
  CHECK(statistics(example) == statistics("clock"));
}

TEST_CASE("each memory has its own copy of a Python policy's state, and of its neighbours'") {
  if (!host_program("python3")) return;
  const Workshop workshop;
  workshop.write("state.py", "uses = {}\n");
  // The name is one of the standard library's, and printing must not disturb the JSON.
  const std::string opt = workshop.plugin("struct.py", R"(
from state import uses
def policy_init(): print(fl_frames(), fl_capacity(), fl_holds(0), fl_random(5))
def policy_next_use(frame, when): uses[frame] = when
def policy_evict(): return max(sorted(uses), key=uses.get)
)");
  CHECK(counts_under(opt) == counts_under("opt:tie=frame"));
  CHECK(contains(run_faultline({"policies", "struct.py"}, {.cwd = workshop.path()}).out, "Needs the future"));
}

TEST_CASE("a policy that is edited during a run goes on as it was loaded") {
  if (!host_program("python3")) return;
  const Workshop workshop;
  workshop.write("helper.py", "print('loaded')\n");
  workshop.plugin("mine.py", "import helper\ndef policy_evict(): return fl_next_held(0)");
  // Under local replacement, the child gets a new instance.
  const RunResult result =
      run_faultline({"run", "-q", "--replacement", "local", "--policy", "mine.py", "sh", "-c",
                     "echo 'print(\"edited\")' >>mine.py; echo 'print(\"edited\")' >>helper.py; (:); :"},
                    {.cwd = workshop.path()});
  CHECK(result.status == 0);
  check_told(result.err, "loaded\nloaded\nloaded\n");
  CHECK(!contains(result.err, "edited"));
}

TEST_CASE("a Python policy that calls every function does as the same in C") {
  if (!host_program("python3")) return;
  const Workshop workshop;
  const std::string in_c = workshop.plugin("same.c", R"(
static uint64_t mix;
void policy_miss(uint64_t page) { mix += page; }
void policy_admit(uint32_t frame, uint64_t page) { mix += frame * 3 + page; }
void policy_touch(uint32_t frame) { mix += fl_dirty(frame) + 2 * fl_holds(frame + 1); }
void policy_tick(void) { fl_clean(fl_next_held(0)); }
uint32_t policy_evict(void) { return fl_next_held((mix + fl_random(fl_capacity())) % fl_frames()); }
)");
  const std::string in_python = workshop.plugin("same.py", R"(
mix = []
def policy_miss(page): mix.append(page)
def policy_admit(frame, page): mix.append(frame * 3 + page)
def policy_touch(frame): mix.append(fl_dirty(frame) + 2 * fl_holds(frame + 1))
def policy_tick(): fl_clean(fl_next_held(0))
def policy_evict(): return fl_next_held((sum(mix) + fl_random(fl_capacity())) % fl_frames())
)");
  CHECK(counts_under(in_python) == counts_under(in_c));
}

TEST_CASE("a Python policy of version 1 still works") {
  if (!host_program("python3")) return;
  const Workshop workshop;
  CHECK(counts_under(source_path("tests/samples/plugin-v1/everything.py")) ==
        counts_under(source_path("tests/samples/plugin-v1/everything.c")));
}

TEST_CASE("a mistake in Python is told with the student's line") {
  if (!host_program("python3")) return;
  const std::string evict = "def policy_evict():\n";
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {evict + "  return [][0]",
       {"at eviction 1, in a fault on page 4", "\"mine.py\", line 3", "IndexError"}},
      {evict + "  while True:\n    try: fl_dirty(7)\n    except: pass",
       {"called fl_dirty() on frame 7, which is out of range: the frames are 0 to 2", "\"mine.py\", line 4"}},
      {evict + "  while fl_referenced(0): pass", {"endless loop", "\"mine.py\", line 3"}},
      {evict + "  return fl_next_held(-1)", {"-1 is out of range", "\"mine.py\", line 3"}},
      {evict + "  return 3", {"returned frame 3, which is out of range"}},
      {evict + "  return 2**32", {"returned 4294967296, which is not a frame number"}},
      {evict + "  pass", {"returned None, which is not a frame number"}},
      {evict + "  import os; os._exit(0)", {"policy_evict() could not finish"}},
      {evict + "  import os; os.kill(os.getpid(), 9)", {"policy_evict() could not finish"}},
      {"def policy_evict(:", {"cannot be loaded", "\"mine.py\", line 2", "SyntaxError"}},
      {evict + "  import mine", {"import mine at the top", "\"mine.py\", line 3"}},
      {"", {"does not define policy_evict()"}},
      {"n = fl_frames()", {"do that in policy_init()", "\"mine.py\", line 2"}},
      {"def policy_admit(frame): pass", {"`def policy_admit(frame, page)`"}},
      {"def policy_tuch(frame): pass", {"did you mean policy_touch()?"}},
  };
  for (const auto& [code, parts] : cases) {
    const std::string told = python_complaint(code);
    for (const std::string& part : parts) check_told(told, part);
  }
  if (thorough()) check_told(python_complaint(evict + "  while True: abs(0)"), "computed for 5 seconds");
}

TEST_CASE("without Python, a Python policy says what is missing") {
  const RunResult result = run_faultline({"policies", source_path("examples/policies/clock.py")},
                                         {.env = {"PATH=/nowhere", "PYTHON"}});
  CHECK(result.status == 2);
  check_told(result.err, "needs Python, but 'python3' cannot be run");
}

}  // namespace faultline::testing
