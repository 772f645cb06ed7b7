// Each of Linux's mechanisms alone, against counts that can be worked out. `tools/dev bench linux` has Linux
// judge them together.
#include "tests/mechanisms/runs.hpp"

namespace faultline::testing {
namespace {

Finished with_habit(const std::string& options, const std::string& way, int pages) {
  const TempFolder folder;
  const std::string file = folder.write("data", std::string(pages * 4096UL, '\1'));
  return run_with(options + " --allow-write=" + folder / "",
                  {test_guest("habits"), way, std::to_string(pages), file});
}

// What 512 more pages add to a counter.
double added(const std::string& options, const std::string& way, const std::string& counter) {
  return with_habit(options, way, 1024)[counter] - with_habit(options, way, 512)[counter];
}

std::vector<long> times_of(const Finished& run) {
  std::vector<long> times;
  for (const std::string& word : split(run.out, ' ')) times.push_back(std::stol(word));
  REQUIRE(times.size() == 3);
  return times;
}

}  // namespace

TEST_CASE("with a warm cache a mapped file takes one minor fault for each 16 pages") {
  CHECK(added("--warm-cache=on", "mapped", "faults.minor") == 512);
  CHECK(added("--warm-cache=on --fault-around=16 --audit", "mapped", "faults.minor") == 32);
  const Finished warm = with_habit("--preset=linux --warm-cache=on", "mapped", 512);
  CHECK(warm.out == "512\n");
  CHECK(warm["disk.requests"] == 0);
  CHECK(with_habit("--frames=128 --warm-cache=on", "both", 200)["faults.file"] >= 4 * 200);
}

TEST_CASE("read-ahead keeps ahead of a steady reader with windows of 32 pages") {
  CHECK(added("--read-ahead=32 --audit", "mapped", "faults.file") == 0);
  CHECK(added("--read-ahead=32", "mapped", "disk.requests") == 16);
  CHECK(added("--read-ahead=32", "mapped", "read_ahead.pages") == 512);
}

TEST_CASE("swap read-ahead serves a scan with one major fault for each 8 pages") {
  const Arguments scan{userland("scan"), "1024", "3"};
  const Finished plain = run_with("--frames=256", scan);
  const Finished ahead = run_with("--frames=256 --swap-read-ahead=8 --audit", scan);
  CHECK(ahead["faults.swap"] == doctest::Approx(plain["faults.swap"] / 8).epsilon(0.1));
  CHECK(ahead["swap.reads"] == doctest::Approx(plain["swap.reads"]).epsilon(0.02));
  CHECK(ahead["faults.retried"] >= ahead["faults.swap"]);
  CHECK(ahead["faults.total"] ==
        ahead["rusage.minor_faults"] + ahead["rusage.major_faults"] + ahead["faults.retried"]);
}

TEST_CASE("reading new memory takes no frames with a zero page") {
  CHECK(added("--zero-page=off", "zeros", "rusage.max_rss_kib") == 2048);
  CHECK(added("--zero-page=on --audit", "zeros", "rusage.max_rss_kib") == 0);
  CHECK(with_habit("--zero-page=on --frames=24 --audit", "zeros", 512)["zero_page.replaced"] >= 4);
}

TEST_CASE("a lazily freed page keeps its bytes until memory is short, and then needs no swap") {
  CHECK(with_habit("--lazy-free=off", "freed", 200).out == "1\n");
  CHECK(with_habit("--lazy-free=on --audit", "freed", 200).out == "200\n");
  const Finished tight = with_habit(
      "--lazy-free=on --zero-page=on --pageout=off --policy=fifo --frames=320 --audit", "freed", 250);
  CHECK(std::stoi(tight.out) < 200);
  CHECK(tight["swap.writes"] < 50);
}

TEST_CASE("huge pages follow the program's advice") {
  CHECK(added("--huge-pages=madvise", "huge", "huge_pages.made") == 1);
  CHECK(added("--huge-pages=madvise", "plain", "huge_pages.made") == 0);
  CHECK(added("--huge-pages=always", "plain", "huge_pages.made") == 1);
  CHECK(added("--huge-pages=always", "small", "huge_pages.made") == 0);
  CHECK(added("--huge-pages=on", "small", "huge_pages.made") == 1);
  CHECK(added("--huge-pages=never", "huge", "huge_pages.made") == 0);
}

TEST_CASE("512 more pages need one more page table") {
  CHECK(added("--charge-tables=on --audit", "plain", "page_tables.frames_taken") == 1);
  CHECK(added("--charge-tables=on", "plain", "peak_frames") == 513);
}

TEST_CASE("swappiness decides between swapping and dropping files' pages") {
  const auto swapped = [](const std::string& swappiness) {
    return with_habit("--policy=active-inactive --frames=400 --audit --swappiness=" + swappiness, "both",
                      250)["swap.writes"];
  };
  CHECK(swapped("0") == 0);
  CHECK(swapped("60") > 0);
  CHECK(swapped("200") > swapped("10"));
}

TEST_CASE("fsync waits for its own writes, and no read pays for them") {
  // Each write is a request of 98 microseconds, and the writer may be 100 ms ahead.
  const std::vector<long> plain = times_of(with_habit("--disk=ssd", "written", 4000));
  CHECK(plain[0] + plain[1] >= 4000 * 98);
  CHECK(plain[1] == doctest::Approx(100'000).epsilon(0.01));
  CHECK(plain[2] < 200);
}

TEST_CASE("a dirty cache joins writes, and slows a writer only at its limit") {
  CHECK(with_habit("--dirty-limit=100", "rewritten", 1000)["dirty_cache.written"] == 4);
  const Finished within = with_habit("--dirty-limit=4000", "written", 1000);
  const Finished beyond = with_habit("--dirty-limit=100", "written", 1000);
  CHECK(within["dirty_cache.throttled"] == 0);
  CHECK(times_of(within)[1] >= 1000 * 8);
  CHECK(times_of(beyond)[0] >= 800 * 8);
  CHECK(beyond["dirty_cache.written"] == 1000);
}

}  // namespace faultline::testing
