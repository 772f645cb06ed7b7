#include "tools/plugin/plugin.hpp"

#include "tests/plugin/workshop.hpp"
#include "tests/policy/torture.hpp"
#include "tools/support/parallel.hpp"

namespace faultline::testing {

TEST_CASE("the examples choose as the built-in policies do, with many copies at once") {
  const Workshop workshop;
  for (const auto& [file, builtin] : {std::pair{"clock.c", "clock"}, {"lru.cpp", "lru"}}) {
    const PolicyChoice ours = choose_policy(builtin);
    const PolicyChoice theirs = resolve_policy(source_path("examples/policies/") + file);
    CHECK(theirs.needs == ours.needs);
    std::vector<SimulationCounts> counts(20);
    parallel_for(
        counts.size(), [&](u32 i) { counts[i] = simulate(theirs, {.frames = i + 1}, busy_string(i)); }, 4);
    for (u32 i = 0; i < counts.size(); ++i)
      CHECK(counts[i] == simulate(ours, {.frames = i + 1}, busy_string(i)));
    for (u64 seed = 0; seed < 3; ++seed) {
      Torture first(theirs, seed);
      Torture second(theirs, seed);
      CHECK(first.run() == Torture(ours, seed).run());
      CHECK(second.run() == Torture(ours, seed).run());
    }
  }
}

TEST_CASE("a version 1 plug-in works as source, and as built with its own header") {
  const Workshop workshop;
  const std::string sample = source_path("tests/samples/plugin-v1");
  REQUIRE(run({"cc", "-shared", "-fPIC", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-I", sample,
               sample + "/everything.c", "-o", workshop / "old.so"})
              .status == 0);
  for (const std::string& file : {sample + "/everything.c", workshop / "old.so"}) {
    const PolicyChoice choice = resolve_policy(file);
    CHECK(choice.uses_ticks);
    const SimulationCounts counts = simulate(choice, {.frames = 9}, busy_string(1));
    const SimulationCounts best = simulate(choose_policy("opt:tie=frame"), {.frames = 9}, busy_string(1));
    CHECK(counts.faults == best.faults);
    CHECK(counts.cleanings == best.writebacks);
    CHECK(counts.writebacks == 0);
  }
  const std::string whole = read_file(workshop / "old.so");
  for (std::size_t size = 0; size < 8000; size += 1 + size / 2) {
    CHECK_THROWS_WITH(resolve_policy(workshop.write("cut.so", whole.substr(0, size))),
                      doctest::Contains("a whole shared object"));
  }
}

TEST_CASE("a plug-in that breaks a rule is told which, and when") {
  const Workshop workshop;
  check_told(workshop.complaint("a.c", "uint32_t policy_evict(void) { static int n = 2; return n++; }"),
             "at eviction 2, in a fault on page 5: policy_evict() returned frame 3, which is out of range: "
             "the frames are 0 to 2");
  check_told(
      workshop.complaint(
          "b.c", "uint32_t policy_evict(void) { return 0; } void policy_tick(void) { fl_dirty(2); }", "1 T0"),
      "before eviction 1: policy_tick() called fl_dirty() on frame 2, which is free, pinned or another "
      "process's");
  check_told(
      workshop.complaint("c.c", "uint32_t policy_evict(void) { while (fl_referenced(0)) {} return 0; }"),
      "endless loop");
  check_told(workshop.complaint("d.cpp", "uint32_t policy_evict() { throw 1; }"),
             "policy_evict() threw an exception");
  check_told(
      workshop.complaint(
          "e.c", "uint32_t policy_evict(void) { return 0; } void policy_init(void) { fl_next_held(0); }"),
      "holds no frame");
}

TEST_CASE("a plug-in cannot evict a frame that is free or pinned") {
  const Workshop workshop;
  const PolicyChoice choice =
      resolve_policy(workshop.plugin("zero.c", "uint32_t policy_evict(void) { return 0; }"));
  Simulation bits(choose_policy("fifo"), {.frames = 2});
  const auto holding_both = [&] {
    auto policy = choice.make({bits, 2, 2, 0});
    for (const u32 number : {0, 1}) policy->admit(Frame(number), PageId(number), kNever);
    return policy;
  };
  const auto pinned = holding_both();
  pinned->forget(Frame(0));
  CHECK_THROWS_WITH_AS(pinned->evict(), doctest::Contains("frame 0, which is free or pinned"),
                       std::runtime_error);
  const auto emptied = holding_both();
  CHECK(emptied->evict().frame == Frame(0));
  CHECK_THROWS_WITH_AS(emptied->evict(), doctest::Contains("gave it up at eviction 1"), std::runtime_error);
}

TEST_CASE("a file that is no policy is refused with the cause") {
  const Workshop workshop;
  const std::string evict = "uint32_t policy_evict(void) { return 0; }\n";
  check_told(workshop.complaint("empty.c", ""), "does not define uint32_t policy_evict(void)");
  check_told(workshop.complaint("script.rb", ""), "is not C (.c), C++ (.cpp), Python (.py) or");
  check_told(workshop.complaint("overload.cpp", evict + "void policy_touch(int) {}"),
             "policy_touch() with other parameters");
  check_told(workshop.complaint("early.cpp", evict + "uint32_t n = fl_frames();"),
             "do that in policy_init()");
  CHECK_THROWS_WITH(resolve_policy(workshop.write("bare.c", "int x;")),
                    doctest::Contains("does not include"));
  CHECK_THROWS_WITH(resolve_policy(workshop.write(
                        "new.c", "__attribute__((visibility(\"default\"))) int faultline_link = 2;")),
                    doctest::Contains("built for version 2"));
  CHECK_THROWS_WITH(resolve_policy(workshop / "absent.c"), doctest::Contains("No such file"));
  CHECK_THROWS_WITH(resolve_policy(workshop.path()), doctest::Contains("not a regular file"));
  CHECK_THROWS_WITH(resolve_policy("clok"), doctest::Contains("did you mean 'clock'"));

  const RunResult broken =
      run_faultline({"policies", workshop.plugin("broken.c", "uint32_t policy_evict(void) { oops }")});
  CHECK(broken.status == 2);
  check_told(broken.err, "broken.c:2:");
  check_told(broken.err, "did not compile");
  check_told(run_faultline({"policies", workshop / "empty.c"}, {.env = {"CC=absent-cc"}}).err,
             "cannot run the compiler 'absent-cc'");
}

TEST_CASE("a plug-in is compiled again only when it or a header of its own changes") {
  const Workshop workshop;
  const std::string name = "@my $(policy); 'x'.c";
  workshop.plugin(name, "#include \"more.h\"\nuint32_t policy_evict(void) { int unused; return 0; }");
  const auto check = [&](const std::vector<std::string>& env = {}) {
    const RunResult result = run_faultline({"policies", name}, {.cwd = workshop.path(), .env = env});
    REQUIRE_MESSAGE(result.status == 0, result.err);
    return std::pair(contains(result.err, "unused"),
                     contains(result.out, "every reference"));  // Compiled, and as what.
  };
  workshop.write("more.h", "");
  CHECK(check() == std::pair(true, false));
  CHECK(check() == std::pair(false, false));
  workshop.write("more.h", "void policy_touch(uint32_t frame) {}");
  CHECK(check() == std::pair(true, true));
  REQUIRE(shell("truncate -s 100 cache/faultline/plugins/*.so", {.cwd = workshop.path()}).status == 0);
  CHECK(check() == std::pair(true, true));
  CHECK(check({"XDG_CACHE_HOME", "HOME"}) == std::pair(true, true));
  CHECK(shell("ls cache/faultline/plugins | grep -vc '[.]so$'", {.cwd = workshop.path()}).out == "0\n");
}

TEST_CASE("the listing and the manual have every policy and parameter") {
  const std::string listing = "\n" + run_faultline({"policies"}).out;
  const std::string manual = read_file(source_path("docs/policies.md"));
  for (const PolicyInfo& info : all_policies()) {
    const std::string name(info.name);
    check_told(listing, "\n" + name + " ");
    CHECK_MESSAGE(contains(manual, "`" + name + "`"), name);
    for (const PolicyParameter& parameter : info.parameters) {
      const std::string setting = std::string(parameter.name) + "=" + parameter.show(parameter.default_value);
      check_told(listing, setting);
      CHECK_MESSAGE(contains(manual, setting), setting);
    }
  }
  check_told(run_faultline({"policies", "LFU"}).out, "In a tie, evicts the page loaded first");
}

}  // namespace faultline::testing
