// Exam questions beyond counting faults: a policy's own state, local replacement and effective access time.
#include <fmt/format.h>

#include "emulator/random.hpp"
#include "tests/replay/replay.hpp"

namespace faultline::testing {
namespace {

// The scores of the frames by page, after each step of this kind.
std::vector<std::string> scores_after(const std::string& policy, const char* frames,
                                      const std::string& string, std::string_view kind) {
  const auto answer = replay_json({"--refs", string, "--frames", frames, "--policy", policy, "--explain"});
  std::vector<std::string> rows;
  for (const auto& step : answer["results"][0]["steps"]) {
    if (step["kind"] != kind) continue;
    std::map<std::string, std::string> by_page;
    for (const auto& frame : step["frames"]) {
      if (!frame.is_null()) by_page[frame["page"]] = frame["score"];
    }
    std::string& row = rows.emplace_back();
    for (const auto& [page, score] : by_page) row += (row.empty() ? "" : " ") + score;
  }
  return rows;
}

const std::string kTanenbaumTicks = "0 2 4 5 tick 0 1 4 tick 0 1 3 5 tick 0 4 tick 1 2 tick";

TEST_CASE("the counters of aging and NFU after each tick") {
  const std::vector<std::string> aging = scores_after("aging", "6", kTanenbaumTicks, "tick");
  CHECK(aging.at(2) == "11100000 11000000 00100000 10000000 01100000 10100000");
  CHECK(aging.at(4) == "01111000 10110000 10001000 00100000 01011000 00101000");
  CHECK(scores_after("nfu", "6", kTanenbaumTicks, "tick").at(4) == "4 3 2 1 3 2");
}

TEST_CASE("use counts, classes and the counters of a clock") {
  CHECK(scores_after("lfu", "2", "1 1 2 1 3", "read").back() == "3 1");
  CHECK(scores_after("mfu", "2", "1 1 2 2 2 3", "read").back() == "2 1");
  CHECK(scores_after("nru", "4", "1 2* 3 4* tick 3 4", "read").back() == "0 1 2 3");
  // Page 1 reaches 3, and the hand passes it twice before it finds page 2 at 0.
  CHECK(scores_after("gclock", "2", "1 1 1 1 2 3", "read").back() == "1 1");
}

TEST_CASE("the table shows hits and scores, and a tick clears the bit of the page just referenced") {
  const std::string text =
      replay_text({"--frames", "4", "--policy", "aging", "--tick", "3", "--explain", "--refs", "1 2 3 1"});
  CHECK(contains(text, "Reference bits cleared: 1, 2, 3. The history is now 10000000 for page 1,"));
  CHECK(contains(text, "history in 2                      10000000  10000000\n"));
  CHECK(contains(text, "\nhit                                                H\n"));
  CHECK(figures({"--refs", kTextbookString, "--frames", "3"}, {"hits"}) == Numbers{5, 8, 11, 6});
}

TEST_CASE("two processes with 8 frames each") {
  // A loops over 9 pages, which never fit in 8 frames, and B over 2. Together they fit in 16.
  std::string string;
  for (int i = 0; i < 27; ++i) string += fmt::format("A/{} B/{} ", i % 9, i % 2);
  const auto local = replay_json({"--refs", string, "--frames", "8", "--policy", "lru", "--per-process"});
  CHECK(local["results"][0]["faults"] == 29);
  CHECK(local["results"][0]["fault_rate"].get<double>() == doctest::Approx(29.0 / 54));
  CHECK(local["traces"][1]["name"] == "Process B");
  CHECK(local["traces"][1]["results"][0]["faults"] == 2);
  CHECK(figures({"--refs", string, "--frames", "16", "--policy", "lru"}) == Numbers{11});
  CHECK(figures({"--refs", "1/5 2/5 2/6", "--preload", "2/6 1/5", "--frames=1", "--policy=lru",
                 "--per-process"}) == Numbers{2});
  CHECK(contains(run_replay({"--refs", "1 2", "--frames", "8", "--per-process"}).err,
                 "needs each reference's process"));
}

TEST_CASE("each process faults as it would alone") {
  Random random(1);
  std::string whole = "pid,page,op\n";
  std::string alone[3];
  for (int i = 0; i < 9000; ++i) {
    const u64 process = i < 3 ? i : random.below(3);
    const std::string row = fmt::format("{},{}\n", random.below(8 + 4 * process), "RW"[random.below(2)]);
    whole += fmt::format("{},{}", process, row);
    alone[process] += row;
  }
  const Arguments arguments = {"-", "--frames", "3,7", "--policy", "opt,clock,aging,ws:window=5"};
  Arguments local = arguments;
  local.emplace_back("--per-process");
  const auto traces = replay_json(local, whole)["traces"];
  for (int process = 0; process < 3; ++process)
    CHECK(traces[process]["results"] == replay_json(arguments, "page,op\n" + alone[process])["results"]);
}

RunResult access_time(const std::string& options) { return shell("faultline access-time " + options); }

double access_figure(const std::string& options, const char* key = "access_time_ns") {
  const RunResult result = access_time(options + " --json");
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return nlohmann::json::parse(result.out)[key];
}

TEST_CASE("effective access time from rates") {
  const std::string gate_2020 =
      "--memory-time 100ns --tlb-time 20ns --tlb-hit-rate 95% --fault-rate 10% --fault-time 5000ns "
      "--dirty-rate 20%";
  CHECK(access_figure(gate_2020) == 154.5);
  CHECK(access_figure(gate_2020 + " --writeback-time 0") == 149.5);
  const std::string text = access_time(gate_2020).out;
  CHECK(contains(
      text, "= 20 + 0.95 × 100 + (1 - 0.95) × (1 × 100 + (1 - 0.1) × 100 + 0.1 × (5000 + 0.2 × 5000))\n"));
  CHECK(contains(text, "counted too, the time is 155 ns."));

  // The examples of Operating System Concepts.
  const std::string paging = "--memory-time 200ns --fault-time 8ms ";
  CHECK(access_figure(paging + "--fault-rate 1/1,000") == 8199.8);
  CHECK(contains(access_time(paging + "--fault-rate 1e-3").out, "8.2 µs"));
  CHECK(access_figure(paging + "--goal 220ns", "fault_rate") == doctest::Approx(20 / 7999800.0).scale(0));
  CHECK(access_figure("--memory-time 100 --tlb-time 20 --tlb-hit-rate 0.8") == 140);
  CHECK(access_figure("--memory-time 100 --tlb-time 20 --tlb-hit-rate 98% --levels 4") == 128);
  CHECK(access_figure("--memory-time 100 --tlb-time 20 --goal 122", "tlb_hit_rate") == 0.98);
}

TEST_CASE("a question of access time that lacks something is refused") {
  for (const auto& [options, cause] : std::vector<std::pair<std::string, std::string>>{
           {"--tlb-hit-rate 0.9", "give --memory-time"},
           {"--memory-time 1 --tlb-hit-rate 95", "'95' is not a rate"},
           {"--memory-time 1 --tlb-hit-rate 1/0", "is not a rate"},
           {"--memory-time 1 --fault-rate 1%", "need --fault-time"},
           {"--memory-time 1 --fault-time 9", "needs --fault-rate"},
           {"--memory-time 1 --tlb-time 9", "needs --tlb-hit-rate"},
           {"--memory-time 1 --tlb-time 9 --fault-time 9 --goal 5", "finds one rate"},
           {"--memory-time 100 --fault-time 8ms --goal 50", "no rate gives 50 ns"}}) {
    const RunResult result = access_time(options);
    CHECK(result.status == 2);
    CHECK_MESSAGE(contains(result.err, cause), result.err);
  }
}

}  // namespace
}  // namespace faultline::testing
