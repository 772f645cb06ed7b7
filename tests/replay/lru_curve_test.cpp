#include "tools/replay/lru_curve.hpp"

#include "tests/reference_strings/strings.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

void check_curve(const String& string, u32 frame_step) {
  replay::LruCurve curve;
  curve.run(std::span(string).first(string.size() / 3));
  curve.run(std::span(string).subspan(string.size() / 3));
  const std::vector<SimulationCounts> counts = curve.counts();
  for (u32 frames = 1; frames <= counts.size() + 2; frames += frame_step) {
    CAPTURE(frames);
    REQUIRE(counts[std::min<std::size_t>(frames, counts.size()) - 1] ==
            simulate(choose_policy("lru"), {.frames = frames}, string));
  }
}

TEST_CASE("the one-pass curve equals LRU run at each size, through frees and cleanings") {
  for (u64 seed = 0; seed < 100; ++seed) check_curve(random_string(seed, seed * 3, 2 + seed % 20), 1);
}

TEST_CASE("the one-pass curve stays right when its clock is wound back") {
  check_curve(random_string(1, 50'000, 30), 5);
  check_curve(random_string(2, 80'000, 5000), 700);
}

}  // namespace
}  // namespace faultline::testing
