// The effects that docs/hardware.md shows, on real guests under --audit.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

// Runs `faultline run` with these words, in which $U is the folder of guest programs.
nlohmann::json stats_of(const std::string& words, const TempFolder& folder = {}) {
  const RunResult result = shell("faultline run --audit --stats stats.json " + words,
                                 {.cwd = folder.path(), .env = {"U=" + build_path("userland")}});
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return nlohmann::json::parse(read_file(folder / "stats.json"));
}

long number(const nlohmann::json& stats, const char* path) {
  return stats.value(nlohmann::json::json_pointer(path), 0L);
}

}  // namespace

TEST_CASE("larger base pages reach further with the same TLB") {
  const auto small = stats_of("--tlb 64 -- $U/random 200 20000");
  const auto large = stats_of("--tlb 64 --page-size 16K -- $U/random 200 20000");
  CHECK(number(small, "/tlb/reach_bytes") == 64 * 4096);
  CHECK(number(large, "/tlb/reach_bytes") > 200 * 4096);
  CHECK(number(small, "/tlb/misses") > 13000);  // At least 136 of each 200 accesses.
  CHECK(number(large, "/tlb/misses") < 300);
}

TEST_CASE("a 16 KiB machine swaps and copies whole pages, and says why it cannot run a program") {
  const auto few = stats_of("--page-size 16K --frames 12 -- $U/fork_cow 40 400");
  const auto more = stats_of("--page-size 16K --frames 12 -- $U/fork_cow 80 400");
  CHECK(number(more, "/faults/cow") - number(few, "/faults/cow") == 10);
  CHECK(number(more, "/swap/reads") > 100);

  const RunResult refused = run_faultline({"run", "--page-size", "16K", "--", "/bin/true"});
  CHECK(refused.status == 126);
  CHECK(contains(refused.err, "max-page-size=16384"));
}

TEST_CASE("every page size swaps and traces, and sizes follow it wherever it is set") {
  const TempFolder folder;
  const std::string machine = folder.write("m.toml", "version = 1\nmemory = '1M'\n");
  for (const long size : {8192, 32768, 65536}) {
    const auto stats = stats_of(fmt::format("--config {} --page-size {} --audit --trace {} -- $U/scan 512 2",
                                            machine, size, folder / "t"));
    CHECK(number(stats, "/frames") == (1 << 20) / size);
    CHECK(number(stats, "/swap/writes") >= (1 << 20) / size);
    const auto report = nlohmann::json::parse(run_faultline({"report", folder / "t", "--json"}).out);
    CHECK(number(report, "/run/page_size") == size);
  }
  CHECK(number(stats_of("--page-size 64K -- $U/touch 1"), "/frames") == 4096);
  CHECK(contains(run_faultline({"run", "--page-size", "12K", "--", "true"}).err, "is not 4K, 8K"));
}

TEST_CASE("huge pages spare TLB misses and faults") {
  const auto small = stats_of("--tlb 64 -- $U/random 4095 20000");
  const auto huge = stats_of("--tlb 64 --huge-pages on -- $U/random 4095 20000");
  CHECK(number(huge, "/huge_pages/made") == 8);
  CHECK(number(huge, "/huge_pages/split") == 0);
  CHECK(number(huge, "/tlb/misses") * 100 < number(small, "/tlb/misses"));
  CHECK(number(small, "/faults/zero_fill") - number(huge, "/faults/zero_fill") == 4095 - 8);
}

TEST_CASE("fork and eviction split huge pages, and scattered frames cannot make one") {
  CHECK(number(stats_of("--huge-pages on -- $U/fork_cow 10 1023"), "/huge_pages/split") == 2);
  CHECK(number(stats_of("--huge-pages on --frames 1100 -- $U/scan 2047 2 write"), "/huge_pages/split") >= 1);
  // The program's own first pages break the only block of 512, though 512 frames are free.
  const auto scattered = stats_of("--huge-pages on --frames 1000 -- $U/scan 511 1");
  CHECK(number(scattered, "/huge_pages/made") + number(scattered, "/huge_pages/missed_by_fragmentation") >=
        1);
  const auto broken = stats_of("--huge-pages on --frames 1000 --numa-nodes 2 -- $U/scan 511 1");
  CHECK(number(broken, "/huge_pages/missed_by_fragmentation") == 1);
}

TEST_CASE("compression spares the disk, and overflows to swap") {
  const auto swapped = stats_of("--frames 256 -- $U/scan 512 4 write");
  const auto compressed = stats_of("--frames 256 --compress 25 -- $U/scan 512 4 write");
  CHECK(number(swapped, "/swap/writes") > 2000);
  CHECK(number(compressed, "/swap/writes") == 0);
  CHECK(number(compressed, "/faults/compressed") > 2000);
  CHECK(number(compressed, "/virtual_time_ns") * 5 < number(swapped, "/virtual_time_ns"));
  CHECK(number(stats_of("--frames 64 --compress 5 -- $U/fork_cow 100 400"), "/compression/moved_to_swap") >
        0);
  CHECK(number(stats_of("--frames 48 --compress 20 -- $U/sort 64"), "/compression/rejected") > 0);
}

TEST_CASE("first touch keeps memory local, and interleaving pays for half of it") {
  const auto local = stats_of("--numa-nodes 2 -- $U/random 256 20000");
  const auto spread = stats_of("--numa-nodes 2 --numa-placement interleave -- $U/random 256 20000");
  CHECK(number(local, "/numa/remote_accesses") == 0);
  CHECK(number(spread, "/numa/remote_accesses") > 10000);
  CHECK(number(spread, "/time/remote_ns") == 2 * number(spread, "/numa/remote_accesses"));
  CHECK(number(spread, "/virtual_time_ns") > number(local, "/virtual_time_ns"));
  // A child's home is the other node, and the pages that it shares stay where its parent touched them.
  CHECK(number(stats_of("--numa-nodes 2 -- $U/fork_cow 0 64"), "/numa/remote_accesses") > 0);
}

TEST_CASE("an inverted table gives the same faults as a radix one") {
  const auto radix = stats_of("--frames 40 --pageout off -- $U/sort 48");
  const auto inverted = stats_of("--frames 40 --pageout off --page-table inverted -- $U/sort 48");
  CHECK(radix["faults"] == inverted["faults"]);
  CHECK(number(inverted, "/time/translating_ns") < number(radix, "/time/translating_ns"));
  CHECK(number(stats_of("--frames 40 --page-table inverted --kernel-memory 1M -- $U/fork_cow 30 100"),
               "/faults/cow") >= 30);
}

TEST_CASE("a TLB without ASIDs, or with few ways, misses more") {
  const std::string guest = " --quantum 50us -- $U/thrash 32 2 50 100";
  CHECK(number(stats_of("--asids off" + guest), "/tlb/misses") > 2 * number(stats_of(guest), "/tlb/misses"));
  const auto direct = stats_of("--tlb 64 --tlb-ways 1 -- $U/scan 62 100");
  CHECK(number(direct, "/tlb/misses") > number(stats_of("--tlb 64 -- $U/scan 62 100"), "/tlb/misses"));
}

TEST_CASE("the kernel's memory really holds its tables, and running out of it kills the guest") {
  const RunResult shown = run_faultline({"run", "-q", "--slabinfo", "--", userland("touch"), "5000"});
  CHECK(contains(shown.err, "page_table"));
  const auto few = stats_of("--kernel-memory 4M -- $U/touch 0");
  const auto many = stats_of("--kernel-memory 4M -- $U/touch 5120");
  CHECK(number(many, "/kernel_memory/peak_pages") >=
        number(few, "/kernel_memory/peak_pages") + 10 + 5120 / 85);

  const RunResult starved =
      run_faultline({"run", "--kernel-memory", "256K", "--", userland("touch"), "20000"});
  CHECK(starved.status == 137);
  CHECK(contains(starved.err, "--kernel-memory"));
}

TEST_CASE("O_DIRECT keeps a file out of the page cache, and works in fewer frames than a request") {
  const TempFolder folder;
  std::string data;
  for (int i = 0; data.size() < (4 << 20) + 100; ++i) data += std::to_string(i) + "\n";
  folder.write("in", data);
  const auto cached = stats_of("-- dd if=in of=a bs=1M", folder);
  const auto direct = stats_of("-- dd if=in of=b bs=1M iflag=direct oflag=direct", folder);
  CHECK(number(cached, "/peak_frames") - number(direct, "/peak_frames") >= 1000);
  CHECK(number(direct, "/direct_io/pages_pinned") >= 2048);
  stats_of("--frames 24 -- dd if=in of=c bs=256K iflag=direct oflag=direct", folder);
  for (const char* name : {"a", "b", "c"}) CHECK((read_file(folder / name) == data));
}

TEST_CASE("mechanisms that cannot go together are refused by name") {
  const RunResult result =
      run_faultline({"run", "--huge-pages", "on", "--page-table", "inverted", "--", "true"});
  CHECK(result.status == 125);
  CHECK(contains(result.err, "--page-table"));
  CHECK(contains(run_faultline({"run", "--page-size", "5K", "--", "true"}).err, "is not 4K, 8K"));
}

}  // namespace faultline::testing
