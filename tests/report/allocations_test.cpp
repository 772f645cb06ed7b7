#include <set>

#include "emulator/random.hpp"
#include "tests/report/traced_run.hpp"
#include "tools/report/heap.hpp"

namespace faultline::testing {
namespace {

// The sum of a column over the rows of one function.
u64 total_of(const TracedRun& run, std::string_view function, const char* column) {
  u64 total = 0;
  for (const json& row : run.report.at("allocations")) {
    if (row.at("name").get<std::string>() == function) total += row.at(column).get<u64>();
  }
  return total;
}

// A vector that doubles up to 2 MiB has had nearly twice that. `least` is its first size in bytes.
void check_planted(const Arguments& compile, const std::string& function, u64 least,
                   const RunOptions& how = {}) {
  const TempFolder folder;
  Arguments command = compile;
  command.insert(command.end(), {"-o", folder / "planted"});
  REQUIRE(run(command).status == 0);
  const TracedRun traced({"--allocations"}, {folder / "planted"}, how);
  const json& top = traced.report.at("allocations").at(0);
  CHECK(top["name"] == function);
  CHECK(contains(top["text"].get<std::string>(), "The culprit."));
  CHECK(top["allocated_bytes"] == (4 << 20) - least);
}

}  // namespace

TEST_CASE_ON_EACH_ISA("each way to allocate is charged to its line, past wrappers and among threads") {
  const TracedRun run({"--allocations"}, {guest("report/owners", isa)});
  const json& top = run.report["allocations"][0];
  CHECK(top["name"] == "culprit");
  CHECK(contains(top["text"].get<std::string>(), "pool_alloc(4 * kMega)"));
  CHECK(top["faults"] == 1025);
  CHECK(top["peak_bytes"] == 4 << 20);
  CHECK(top["peak_pages"] == 1025);
  CHECK(top["untouched_bytes"] == 0);
  // Each of these blocks starts 16 bytes into a page, and so touches one page more than it fills.
  CHECK(total_of(run, "barely_used", "untouched_bytes") == (7 << 20) - 4096 + 16);
  CHECK(total_of(run, "grown", "untouched_bytes") == (7 << 18) - 4096 + 16);
  CHECK(total_of(run, "grown", "allocated_bytes") == 9 << 18);
  CHECK(total_of(run, "grown", "peak_bytes") == 2 << 20);
  CHECK(total_of(run, "small_blocks", "allocated_bytes") == 1'000'000);
  CHECK(total_of(run, "small_blocks", "faults") == doctest::Approx(10'000 * 112 / 4096.0).epsilon(0.02));
  CHECK(total_of(run, "aligned", "peak_bytes") == 1000 + 1280 + 30);
  CHECK(total_of(run, "refused", "allocations") == 1);
  CHECK(total_of(run, "refused", "peak_bytes") == 777);
  CHECK(total_of(run, "churn", "allocated_bytes") == 3 * 20'000 * 2000);
  CHECK(total_of(run, "churn", "peak_bytes") == 0);
  CHECK(run.faults_in("data", "name", "anon map_table (owners.c:") == 256);
}

TEST_CASE_ON_EACH_ISA("watching the allocator and a window changes no statistic and no reference") {
  const TempFolder folder;
  const std::string flags = "--frames 200 --policy lru --references ";
  const Outcome plain = emulated(flags + (folder / "plain"), {guest("report/owners", isa)});
  const Outcome watched =
      emulated(flags + (folder / "watched") + " --allocations --trace " + (folder / "trace"),
               {guest("report/owners", isa)});
  const Outcome windowed =
      emulated(flags + (folder / "part") + " --from grown --to culprit", {guest("report/owners", isa)});
  REQUIRE(plain.status == 0);
  CHECK(watched.stats == plain.stats);
  CHECK(windowed.stats == plain.stats);
  CHECK((read_file(folder / "watched") == read_file(folder / "plain")));
}

TEST_CASE_ON_EACH_ISA("an allocator that was left by a jump hides no later call") {
  const TracedRun run({"--allocations"}, {guest("report/escape", isa)});
  CHECK(total_of(run, "deeper", "allocated_bytes") == 4321);
}

TEST_CASE("a C++ container's memory belongs to the line that filled it") {
  const std::string source = source_path("tests/report/programs/planted.cpp");
  check_planted({"c++", "-g", "-O2", source}, "shop::list_orders(long)", 8);
  if (!thorough()) return;
  check_planted({"c++", "-g", source}, "shop::list_orders(long)", 8);
  for (const std::string library : {"libjemalloc.so.2", "libtcmalloc_minimal.so.4", "libmimalloc.so.2"}) {
    CAPTURE(library);
    const std::string path = "/usr/lib/" + std::string(name_of(kHostIsa)) + "-linux-gnu/" + library;
    if (!file_exists(path)) skip(library + " is not installed");
    if (file_exists(path))
      check_planted({"c++", "-g", "-O2", source, "-Wl,--no-as-needed", path}, "shop::list_orders(long)", 8);
  }
}

TEST_CASE("so does a Rust container's") {
  if (!thorough() || !host_program("rustc")) return;
  for (const char* level : {"-Copt-level=0", "-Copt-level=3"})
    check_planted({"rustc", "-g", level, source_path("tests/report/programs/planted.rs")},
                  "planted::list_orders", 32);
}

TEST_CASE("a stripped library's nameless wrapper is passed over too") {
  if (!host_program("sqlite3")) return;
  const TracedRun run({"--allocations"}, {"sqlite3", ":memory:", "select 1"});
  // SQLite calls malloc() from one place only.
  CHECK(run.report["allocations"].size() > 30);
}

TEST_CASE("a program whose allocator cannot be found gets a warning") {
  const TempFolder folder;
  REQUIRE(run({"strip", "-o", folder / "bare", guest("report/stages")}).status == 0);
  CHECK(contains(TracedRun({"--allocations"}, {folder / "bare"}).warnings, "saw no call of malloc"));
}

TEST_CASE("the heap's peak agrees with a copy of the whole heap at each new high") {
  for (u64 seed = 1; seed <= 20; ++seed) {
    Random random(seed);
    report::Heap heap(kSmallestPage);
    std::map<u64, std::pair<u64, u32>> live;
    auto at_peak = live;
    u64 bytes = 0;
    u64 peak = 0;
    for (int step = 0; step < 500; ++step) {
      const u64 address = 3000 * (1 + random.below(40));
      if (live.contains(address)) {
        heap.release({}, {VirtAddr(address)});
        bytes -= live.extract(address).mapped().first;
        continue;
      }
      const auto [size, site] = live[address] = {1 + random.below(3000), random.below(3)};
      heap.allocate({}, {VirtAddr(address), size}, site, report::Heap::Share::Counted);
      heap.consider_peak();
      if ((bytes += size) > peak) std::tie(peak, at_peak) = std::pair(bytes, live);
    }
    std::array<u64, 3> sizes{};
    std::array<std::set<u64>, 3> pages;
    for (const auto& [address, block] : at_peak) {
      sizes[block.second] += block.first;
      pages[block.second].insert({address / 4096, (address + block.first - 1) / 4096});
    }
    const std::vector<report::HeapUse> uses = heap.uses();
    for (u32 site = 0; site < 3; ++site) {
      CHECK(uses[site].peak_bytes == sizes[site]);
      CHECK(uses[site].peak_pages == pages[site].size());
    }
  }
}

TEST_CASE("a child of fork has its parent's blocks, which count once") {
  report::Heap heap(kSmallestPage);
  const Moment parent{.pid = 2, .tid = 2};
  heap.allocate(parent, {VirtAddr(0x1000), 100}, 0, report::Heap::Share::Counted);
  heap.consider_peak();
  heap.apply(parent, event::Fork{ForkKind::Fork, 3});
  CHECK(heap.site_at(3, VirtAddr(0x1010)) == 0U);
  CHECK(heap.uses().at(0).peak_bytes == 100);
}

}  // namespace faultline::testing
