// A question may be typed wrongly in any way.
#include <map>

#include "tests/support/fuzz.hpp"
#include "tests/support/testing.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {

TEST_CASE("a damaged question is answered, or refused in one line") {
  // NOLINTBEGIN(bugprone-suspicious-missing-comma): a long question takes two lines.
  const Arguments questions{
      "translate|--page-size=4K|--page-table=0:5 1:3:rd 2:-|--free=7 8|--refs=4669 W9000 2227",
      "translate|--page-size=16|--levels=2,2|--page-table=1.3:7 0:1|--frames=9|--tlb=4|--tlb-ways=2|"
      "--tlb-pages=0|--refs=0x75 0x1 0xff",
      "translate|--page-size=100|--address-bits=16|--page-table=0:5 1:3|--free=none|--policy=clock|"
      "--tlb-pages=1:3 0:5|--refs=430 W99 101",
      "access-time|--memory-time=100ns|--tlb-time=20|--tlb-hit-rate=95%|--levels=2|--fault-rate=1/1000|"
      "--fault-time=8ms|--dirty-rate=0.2",
      "access-time|--memory-time=200ns|--fault-time=8ms|--goal=220ns",
      "replay|--per-process|--frames=2,3|--policy=lru,opt|--preload=A/7|--refs=A/1 B/1 A/2 A/3 B/1",
      "replay|--frames=3|--policy=aging,nfu,gclock|--tick=2|--preload=4-5|--refs=0 2 W4 5 tick 0 1 tick"};
  // NOLINTEND(bugprone-suspicious-missing-comma)
  const Arguments pieces =
      split("! !,!:!.!-!/!%!0!1!9!64!0x!e9!e-9!e999!nan!K!T!r!A!\x1b!\xff!18446744073709551615", '!');
  std::map<int, int> statuses;
  for (const u64 seed : fuzz_seeds(100)) {
    Random random(seed);
    Arguments command = split(questions[seed % questions.size()], '|');
    std::string& word = command[command.size() - 1 - random.below(command.size() - 2)];
    const std::size_t value = word.find('=') + 1;
    word = word.substr(0, value) + (random.below(3) == 0 ? pieces[random.below(pieces.size())]
                                                         : damaged(word.substr(value), pieces, random));
    if (random.below(2) == 0) command.emplace_back("--json");
    const RunResult result = run_faultline(command);
    INFO("seed ", seed, ": ", in_quotes(join(command, "|")), " gives ", result.err);
    CHECK((result.status == 0 || (result.status == 2 && result.err.starts_with("faultline: "))));
    CHECK_FALSE(contains(result.out + result.err, "\x1b"));
    for (const char* nonsense : {"nan ", "inf ", "std::", "::at"})
      CHECK_FALSE(contains(result.out, nonsense));
    ++statuses[result.status];
  }
  if (fuzz_seeds(100).size() >= 100) CHECK(statuses.size() == 2);
}

}  // namespace faultline::testing
