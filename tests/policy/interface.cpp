// The registry, and the contract that every policy keeps.
#include <set>

#include "kernel/policy/frame_ring.hpp"
#include "tests/policy/torture.hpp"

namespace faultline::testing {

TEST_CASE("every policy survives any order of calls, and repeats itself") {
  for (const PolicyInfo& info : all_policies()) {
    const PolicyChoice choice = choose_policy(info.name);
    for (u64 seed = 0; seed < 12; ++seed) {
      INFO(info.name, " with seed ", seed);
      const std::vector<Frame> victims = Torture(choice, seed).run();
      if (seed < 2) CHECK(victims == Torture(choice, seed).run());
    }
  }
}

TEST_CASE("every parameter works at both ends of its range") {
  for (const PolicyInfo& info : all_policies()) {
    for (const PolicyParameter& parameter : info.parameters) {
      for (const u64 value :
           {parameter.least, parameter.words.empty() ? parameter.most : parameter.words.size() - 1}) {
        const std::string text =
            std::string(info.name).append(":").append(parameter.name) + "=" + parameter.show(value);
        INFO(text);
        CHECK(choose_policy(text).name == text);
        Torture(choose_policy(text), 1).run();
        Torture(choose_policy(text), 2).run();
      }
    }
  }
}

TEST_CASE("a ring finds the next frame across any gap") {
  Random random(1);
  policy::FrameRing ring;
  std::set<u32> members;
  const auto any = [&] { return static_cast<u32>(random.below(u64{1} << random.below(23))); };
  for (int i = 0; i < 20'000; ++i) {
    const u32 from = any();
    auto next = members.lower_bound(from);
    if (next == members.end()) next = members.begin();
    REQUIRE(ring.peek(Frame(from)) == (members.empty() ? std::nullopt : std::optional(Frame(*next))));
    if (!members.empty() && random.below(100) < (i % 4000 < 2000 ? 40U : 60U)) {
      ring.remove(Frame(*next));
      members.erase(next);
    } else {
      ring.insert(Frame(*members.insert(any()).first));
    }
  }
}

TEST_CASE("a name may have any case and punctuation") {
  CHECK(choose_policy("LRU").name == "lru");
  CHECK(choose_policy("Second_Chance").name == "clock");
  CHECK(choose_policy("S3FIFO").name == "s3-fifo");
  CHECK(choose_policy("LFU:Tie=LRU").name == "lfu:tie=lru");
  CHECK(choose_policy("lfu:tie=lru").tie_rule == "the page used least recently");
  CHECK_FALSE(choose_policy("lfu").uses_ticks);
  CHECK(choose_policy("lfu:decay=1").uses_ticks);
  for (const PolicyInfo& info : all_policies()) {
    CHECK(find_policy(info.name) == &info);
    for (const std::string_view alias : info.aliases) CHECK(find_policy(alias) == &info);
  }
}

TEST_CASE("a bad choice of policy is explained") {
  const auto refused = [](std::string_view text, const char* message) {
    CHECK_THROWS_WITH_AS(choose_policy(text), doctest::Contains(message), std::invalid_argument);
  };
  refused("", "the policies are fifo, lifo");
  refused("\x1b[2J", "unknown policy \"\\x1b[2J\"");
  refused("fifo:tie=lru", "has no parameter \"tie\"; it has none");
  refused("aging:bits=4", "it has width, tick, tie");
  refused("aging:width=64", "width must be 1 to 63");
  refused("aging:width", "width must be 1 to 63");
  refused("aging:tick=-1", "tick must be");
  refused("aging:tick=99999999999999999999999", "tick must be");
  refused("aging:tick=1:tick=2", "given twice");
  refused("nru:tie=lru", "tie must be oldest|frame");
}

TEST_CASE("any text is either a policy or refused") {
  const std::array<std::string_view, 12> pieces = {"aging", "lfu", ":", ":", "=",    "tie",
                                                   "width", "lru", "7", "-", "\xff", ""};
  Random random(1);
  for (int i = 0; i < 3000; ++i) {
    std::string text(pieces[random.below(2)]);
    for (u64 left = random.below(6); left > 0; --left) text += pieces[random.below(pieces.size())];
    std::string name;
    try {
      name = choose_policy(text).name;
    } catch (const std::invalid_argument&) {
      continue;
    }
    CHECK(choose_policy(name).name == name);
  }
}

}  // namespace faultline::testing
