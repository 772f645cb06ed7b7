#include "tools/trace/layout.hpp"

#include "emulator/random.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {

TEST_CASE("the layout agrees with a table of single pages") {
  using Pages = std::map<u64, trace::Place>;
  std::map<Pid, Pages> model;
  trace::Layout layout(kSmallestPage);
  Random random(1);
  for (u32 file = 1; file < 2000; ++file) {
    const auto pid = static_cast<Pid>(random.below(3));
    const u64 first = random.below(40);
    const PageRange range{Vpn(first), Vpn(first + 1 + random.below(12))};
    const u64 action = random.below(20);
    if (action == 0) {
      layout.apply({0, pid}, event::Fork{ForkKind::Fork, (pid + 1) % 3});
      model[(pid + 1) % 3] = model[pid];
    } else if (action == 1) {
      layout.apply({0, pid}, event::Exec{});
      model[pid].clear();
    } else if (action < 8) {
      layout.apply({0, pid}, event::Unmap{range});
      std::erase_if(model[pid], [&](const auto& entry) { return range.contains(Vpn(entry.first)); });
    } else {
      layout.apply({0, pid}, event::Map{.range = range, .file = file, .file_page = 7});
      for (u64 page = 0; page < range.size(); ++page)
        model[pid][first + page] = {file, (7 + page) * kSmallestPage.bytes()};
    }
    for (int probe = 0; probe < 6; ++probe) {
      const auto asker = static_cast<Pid>(random.below(3));
      const u64 page = random.below(55);
      REQUIRE((layout.place_of(asker, kSmallestPage.start_of(Vpn(page))) == model[asker][page]));
    }
  }
}

TEST_CASE("a child of vfork shares its parent's layout until it runs a program") {
  trace::Layout layout(kSmallestPage);
  layout.apply({0, 1}, event::Fork{ForkKind::Vfork, 2});
  layout.apply({0, 2}, event::Map{.range = {Vpn(1), Vpn(2)}});
  layout.apply({0, 2}, event::Exec{});
  CHECK(layout.find(1, Vpn(1)) != nullptr);
  CHECK(layout.find(2, Vpn(1)) == nullptr);
}

TEST_CASE("nameless memory directly after a file's data is its .bss") {
  trace::Layout layout(kSmallestPage);
  layout.apply({}, event::Map{{Vpn(10), Vpn(12)}, {true, true}, false, 1, 3, "program"});
  layout.apply({}, event::Map{.range = {Vpn(12), Vpn(20)}, .protection = {true, true}});
  layout.apply({}, event::Map{.range = {Vpn(20), Vpn(30)}, .protection = {true, true}});
  CHECK((layout.place_of(0, kSmallestPage.start_of(Vpn(13))) == trace::Place{1, 6 * kSmallestPage.bytes()}));
  CHECK(layout.place_of(0, kSmallestPage.start_of(Vpn(20))).file == 0);
}

}  // namespace faultline::testing
