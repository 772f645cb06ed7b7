// What each kind of paging costs. Two runs that differ in one number cancel out the cost of starting.
#include "tests/support/isas.hpp"

namespace faultline::testing {
namespace {

// How much each figure grows when the "N" among the arguments goes from 100 to 200.
Figures cost_of_100_more(const std::string& flags, const Arguments& command) {
  Figures growth;
  for (const auto& [number, sign] : {std::pair("100", -1), {"200", 1}}) {
    Arguments filled = command;
    std::ranges::replace(filled, std::string("N"), number);
    const Outcome outcome = emulated("--audit " + flags, filled);
    REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
    for (const auto& [path, value] : outcome.figures) growth[path] += sign * value;
  }
  return growth;
}

Figures cost_of_scene(Isa isa, const std::string& flags, const std::string& scene) {
  return cost_of_100_more(flags, {guest("kernel/pressure", isa), scene, "N"});
}

}  // namespace

TEST_CASE_ON_EACH_ISA("each touched page costs one zero-fill fault") {
  const Figures cost = cost_of_100_more("", {userland("touch", isa), "N"});
  CHECK(cost.at("faults.zero_fill") == 100);
  CHECK(cost.at("faults.total") == 100);
  CHECK(cost.at("frame_fills") == 100);
  CHECK(cost_of_100_more("--frames 16", {userland("touch", isa), "N"}).at("faults.zero_fill") == 100);
}

TEST_CASE_ON_EACH_ISA("each page that a forked child writes costs one copy") {
  CHECK(cost_of_100_more("", {userland("fork_cow", isa), "N", "300"}).at("faults.cow") == 100);
  CHECK(cost_of_100_more("--frames 16", {userland("fork_cow", isa), "N", "300"}).at("faults.cow") == 100);
  CHECK(cost_of_100_more("", {userland("fork_cow", isa), "10", "N"}).at("faults.cow") == 0);
}

TEST_CASE_ON_EACH_ISA("a vfork child copies nothing") {
  const Figures cost = cost_of_100_more("", {userland("vfork", isa), "N", "300"});
  CHECK(cost.at("faults.cow") == 0);
  CHECK(cost.at("faults.total") == 0);
}

TEST_CASE_ON_EACH_ISA("a sole owner writes without a copy") {
  const Figures cost = cost_of_scene(isa, "", "sole");
  CHECK(cost.at("faults.cow") == 0);
  CHECK(cost.at("frame_fills") == 100);
  CHECK(cost.at("faults.total") == 200);
}

TEST_CASE_ON_EACH_ISA("processes share a page while it is in swap") {
  const Figures cost = cost_of_scene(isa, "--frames 16 --pageout off", "share");
  CHECK(cost.at("faults.cow") == 0);
  CHECK(cost.at("swap.peak_slots") == 100);
}

TEST_CASE("processes share one copy of a program and its libraries") {
  const Outcome one = emulated("", {"sh", "-c", "sleep 1 & wait"});
  const Outcome three = emulated("", {"sh", "-c", "sleep 1 & sleep 1 & sleep 1 & wait"});
  CHECK(three["processes.execs"] == one["processes.execs"] + 2);
  CHECK(three["files.reads"] <= one["files.reads"] + 2);
  CHECK(three["faults.minor"] > one["faults.minor"] + 100);
}

TEST_CASE_ON_EACH_ISA("a clean page is not written to swap again") {
  // The passes are N.
  const Figures reading =
      cost_of_100_more("--frames 16 --pageout off", {userland("scan", isa), "20", "N", "read"});
  CHECK(reading.at("swap.reads") >= 2000);
  CHECK(reading.at("swap.writes") <= 100);  // The stack is written once a pass.
  const Figures writing =
      cost_of_100_more("--frames 16 --pageout off", {userland("scan", isa), "20", "N", "write"});
  CHECK(writing.at("swap.writes") >= 2000);
}

TEST_CASE_ON_EACH_ISA("a file's pages go back to the file and never to swap") {
  const Figures cost = cost_of_100_more("--frames 16", {userland("mapped_file", isa), "N", "shared"});
  CHECK(cost.at("files.writes") == 100);
  CHECK(cost.at("swap.peak_slots") == 0);
}

TEST_CASE_ON_EACH_ISA("a page comes back from the free pool with no transfer") {
  const Figures cost = cost_of_scene(isa, "", "reclaim");
  CHECK(cost.at("faults.reclaim") == 200);
  CHECK(cost.at("swap.writes") == 100);
  CHECK(cost.at("swap.reads") == 0);
  CHECK(cost.at("frame_fills") == 100);
}

TEST_CASE_ON_EACH_ISA("clock keeps a page that is in use and FIFO does not") {
  CHECK(cost_of_scene(isa, "--frames 10 --pageout off --policy lru", "warm").at("frame_fills") == 100);
  CHECK(cost_of_scene(isa, "--frames 10 --pageout off --policy clock", "warm").at("frame_fills") < 105);
  CHECK(cost_of_scene(isa, "--frames 10 --pageout off --policy fifo", "warm").at("frame_fills") > 115);
}

TEST_CASE_ON_EACH_ISA("the daemon works between its watermarks and --pageout off removes it") {
  const Arguments command{userland("touch", isa), "1000"};
  const Outcome with = emulated("--frames 100 --low-watermark 10 --high-watermark 30", command);
  CHECK(with["pageout.wakeups"] > 40);
  CHECK(with["pageout.freed"] / with["pageout.wakeups"] == 21);
  CHECK(with["pageout.direct"] == 0);
  const Outcome without = emulated("--frames 100 --pageout off", command);
  CHECK(without["pageout.wakeups"] == 0);
  CHECK(without["faults.reclaim"] == 0);
  CHECK(without["evictions"] == without["frame_fills"] - 100);
}

TEST_CASE_ON_EACH_ISA("a program can use nearly all of memory and swap together") {
  // A page that is only read is clean when another takes its slot.
  for (const char* access : {"write", "read"}) {
    const Outcome outcome =
        emulated("--audit --frames 100 --swap 400K", {userland("scan", isa), "160", "3", access});
    CHECK_MESSAGE(outcome.status == 0, outcome.err);
  }
}

TEST_CASE_ON_EACH_ISA("pages that a full swap held back leave once it has room") {
  CHECK(cost_of_scene(isa, "--frames 64 --swap 160K --pageout off", "relief").at("faults.total") == 0);
}

TEST_CASE_ON_EACH_ISA("a fault costs the disk's time and others run meanwhile") {
  const Arguments scan{userland("scan", isa), "100", "2"};
  CHECK(emulated("--frames 16 --disk hdd", scan)["virtual_time_ns"] >
        emulated("--frames 16 --disk nvme", scan)["virtual_time_ns"] * 5);
  // The quantum is too long to cause a switch.
  const Arguments pair{userland("thrash", isa), "40", "2", "3", "10"};
  CHECK(emulated("--frames 16 --quantum 100s", pair)["processes.switches"] > 100);
  CHECK(emulated("--quantum 100s", pair)["processes.switches"] < 30);
}

}  // namespace faultline::testing
