#include "tools/replay/experiment.hpp"

#include <numeric>
#include <set>

#include "tests/reference_strings/strings.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

String plain_string(u64 seed, std::size_t length, u64 pages) {
  String string = random_string(seed, length, pages);
  std::erase_if(string, [](Reference reference) { return !is_access(reference.kind); });
  return string;
}

replay::Outcome outcome_of(const replay::Experiment& experiment, const String& string) {
  std::string text;
  for (const Reference reference : string) {
    text.append(std::to_string(reference.page.value))
        .append(reference.kind == Reference::Kind::Write ? "*\n" : "\n");
  }
  return replay::run_experiment(
      experiment, *reference_strings::open_reader(reference_strings::Input::of("string", text)));
}

void check_experiment(const std::vector<std::string>& policies, const std::vector<u32>& frames,
                      bool bit_on_load, const String& string) {
  replay::Experiment experiment{.frames = frames, .conventions = {.bit_on_load = bit_on_load}};
  for (const std::string& name : policies) experiment.policies.push_back(replay::choose_replay_policy(name));
  const replay::Outcome outcome = outcome_of(experiment, string);
  for (std::size_t i = 0; i < policies.size(); ++i) {
    REQUIRE(outcome.policies[i].results.size() == frames.size());
    for (const replay::Result& result : outcome.policies[i].results) {
      INFO(policies[i], " in ", result.frames);
      REQUIRE(static_cast<const SimulationCounts&>(result.counts) ==
              simulate(choose_policy(policies[i]), {.frames = result.frames, .bit_on_load = bit_on_load},
                       string));
    }
  }
}

TEST_CASE("the fast paths give the policy classes' counts") {
  for (u32 seed = 0; seed < 60; ++seed) {
    check_experiment({"fifo", "lru", "clock"}, {1 + seed % 4, 5 + seed}, seed % 2 == 0,
                     plain_string(seed, 10 + seed * 8, 3 + seed));
  }
  check_experiment({"fifo", "lru", "clock"}, {2, 3000}, true, plain_string(1, 100'000, 8000));
}

TEST_CASE("an experiment is right across batches and across waves") {
  check_experiment({"opt", "lru", "sieve"}, {40}, true, plain_string(2, 160'000, 300));
  std::vector<u32> frames(4300);
  std::iota(frames.begin(), frames.end(), 1);
  check_experiment({"fifo", "lru", "mru"}, frames, true, plain_string(3, 30, 20));
}

TEST_CASE("the working set is the pages of the window, and VMIN has its faults in less memory") {
  for (u64 window = 1; window < 30; ++window) {
    const String string = plain_string(window, 200, 15);
    u64 faults = 0;
    u64 sizes = 0;
    std::set<PageId> pages;
    for (std::size_t i = 0; i < string.size(); ++i) {
      faults += pages.contains(string[i].page) ? 0 : 1;
      pages.clear();
      for (std::size_t back = 0; back < window && back <= i; ++back) pages.insert(string[i - back].page);
      sizes += pages.size();
    }
    const std::string parameter = ":window=" + std::to_string(window);
    const auto outcome = outcome_of(
        {{replay::choose_replay_policy("ws" + parameter), replay::choose_replay_policy("vmin" + parameter)}},
        string);
    const replay::Counts& working_set = outcome.policies[0].results[0].counts;
    const replay::Counts& vmin = outcome.policies[1].results[0].counts;
    CHECK(working_set.faults == faults);
    CHECK(working_set.mean_frames * static_cast<double>(string.size()) == doctest::Approx(sizes));
    CHECK(vmin.faults == faults);
    CHECK(vmin.mean_frames <= working_set.mean_frames);
  }
}

}  // namespace
}  // namespace faultline::testing
