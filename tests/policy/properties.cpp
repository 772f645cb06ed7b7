// What must hold on any string.
#include <set>

#include "tests/policy/naive_model.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

using Kind = Reference::Kind;

// The first position after which a frame, a bit or a count differs.
std::optional<std::size_t> first_difference(const std::string& policy, const NaiveRules& rules,
                                            const SimulationOptions& options, const ReferenceString& string) {
  Simulation simulation(choose_policy(policy), options);
  NaiveModel model(rules, options, string);
  const std::vector<NextUse> next = next_uses(string);
  for (std::size_t i = 0; i < string.size(); ++i) {
    simulation.step(string[i], next[i]);
    model.step();
    if (simulation.counts() != model.counts) return i;
    for (Frame frame; frame.value < options.frames; ++frame) {
      const NaiveModel::Slot& slot = model.slots[frame.value];
      if (simulation.page_in(frame) != slot.page || simulation.referenced(frame) != slot.referenced ||
          simulation.dirty(frame) != slot.dirty)
        return i;
    }
  }
  return std::nullopt;
}

void check_against_model(const std::string& policy, const NaiveRules& rules,
                         const std::vector<Kind>& others = {Kind::Free, Kind::Clean, Kind::Tick}) {
  for (u64 seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const u32 frames = 1 + random.below(seed % 10 == 0 ? 80 : 8);
    const SimulationOptions options{
        .frames = frames, .bit_on_load = seed % 2 == 0, .tick_every = random.below(9)};
    const auto difference =
        first_difference(policy, rules, options, random_string(random, 400, 3 * frames + 1, others));
    REQUIRE_MESSAGE(!difference, policy, " with seed ", seed, " differs at ", difference.value_or(0));
  }
}

}  // namespace

TEST_CASE("each classic policy matches a naive model at every step") {
  for (const char* policy : {"fifo", "lifo", "lru", "mru", "clock", "cleaning-clock"})
    check_against_model(policy, {policy});
  for (const std::string tie : {"oldest", "lru", "frame"}) {
    check_against_model("opt:tie=" + tie, {"opt", tie});
    check_against_model("mfu:tie=" + tie, {"mfu", tie});
    check_against_model("lfu:tie=" + tie, {"lfu", tie});
    check_against_model("lfu:decay=3:tie=" + tie, {"lfu", tie, 3});
  }
  check_against_model("aging", {"aging", "oldest", 1, 8});
  check_against_model("aging:width=2:tick=3:tie=frame", {"aging", "frame", 3, 2});
  check_against_model("nfu", {"nfu"});
  check_against_model("nfu:tie=frame", {"nfu", "frame"});
  check_against_model("gclock", {.policy = "gclock", .size = 3});
  check_against_model("gclock:bits=3", {.policy = "gclock", .size = 7});
  check_against_model("wsclock", {.policy = "wsclock", .size = 4});
  check_against_model("wsclock:window=0", {.policy = "wsclock", .size = 0});
  // These learn late that the program had a page cleaned.
  check_against_model("esc", {"esc"}, {Kind::Free, Kind::Tick});
  check_against_model("nru", {"nru"}, {Kind::Free, Kind::Tick});
  check_against_model("nru:tie=frame", {"nru", "frame"}, {Kind::Free, Kind::Tick});
  // The model has no rule for a page that arrives between the hands.
  check_against_model("two-handed:spread=2", {.policy = "two-handed", .size = 2}, {Kind::Clean});
  check_against_model("two-handed:spread=30", {.policy = "two-handed", .size = 30}, {Kind::Clean});
}

TEST_CASE("no policy beats OPT, and a batch gives what single steps give") {
  for (u64 seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const u32 frames = 1 + random.below(24);
    const SimulationOptions options{
        .frames = frames, .bit_on_load = seed % 2 == 0, .tick_every = 7, .seed = seed};
    const ReferenceString string = random_string(random, 500, 4 * frames, {Kind::Free, Kind::Clean});
    const std::vector<NextUse> next = next_uses(string);
    const u64 least = faults("opt", frames, string);
    for (const PolicyInfo& info : all_policies()) {
      INFO(info.name, " with seed ", seed);
      Simulation stepped(choose_policy(info.name), options);
      for (std::size_t i = 0; i < string.size(); ++i) stepped.step(string[i], next[i]);
      REQUIRE(stepped.counts().faults >= least);
      REQUIRE(stepped.counts() == simulate(choose_policy(info.name), options, string));
    }
  }
}

TEST_CASE("LRU and OPT have the stack property, and FIFO does not") {
  const auto always_included = [](std::string_view policy) {
    for (u64 seed = 0; seed < 50; ++seed) {
      Random random(seed);
      const u32 frames = 1 + random.below(10);
      const ReferenceString string = random_string(random, 300, 20, {});
      const std::vector<NextUse> next = next_uses(string);
      Simulation smaller(choose_policy(policy), {.frames = frames});
      Simulation larger(choose_policy(policy), {.frames = frames + 1});
      for (std::size_t i = 0; i < string.size(); ++i) {
        smaller.step(string[i], next[i]);
        const Step step = larger.step(string[i], next[i]);
        if (step.eviction && smaller.frame_of(step.eviction->page)) return false;
      }
    }
    return true;
  };
  CHECK(always_included("lru"));
  CHECK(always_included("opt"));
  CHECK_FALSE(always_included("fifo"));
}

TEST_CASE("random replacement is even, and follows its seed") {
  std::array<int, 4> taken{};
  for (u64 seed = 0; seed < 2000; ++seed) {
    Simulation simulation(choose_policy("random"), {.frames = 4, .seed = seed});
    simulation.run(references("0 1 2 3"));
    ++taken.at(simulation.step({PageId(9)}).frame.value_or(Frame(4)).value);
  }
  for (const int times : taken) CHECK(std::abs(times - 500) < 80);
}

TEST_CASE("with room for every page, only first uses fault") {
  Random random(1);
  ReferenceString string = random_string(random, 50'000, 20'000, {});
  std::set<PageId> distinct;
  for (Reference& reference : string) distinct.insert(reference.page = PageId(~(reference.page.value << 36)));
  CHECK(faults("lru", ~u32{0}, string) == distinct.size());
}

}  // namespace faultline::testing
