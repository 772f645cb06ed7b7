// Each mechanism does to real guests what it is there for.
#include "tests/mechanisms/runs.hpp"

namespace faultline::testing {
namespace {

// The first program that is started, and the second.
const std::string kFirstProcess = "process 2 ";
const std::string kSecondProcess = "process 3 ";

int swap_faults_of(const std::string& process, const Finished& logged) {
  int count = 0;
  for (const std::string& line : split(logged.err, '\n'))
    count += contains(line, "ms  " + process) && contains(line, "read from swap") ? 1 : 0;
  return count;
}

// How many of its 320 pages the guest `phases` still has at its end. It needs 40 at a time.
int pages_kept(const std::string& options) {
  return std::stoi(run_with("--frames=1000 --pageout=off " + options, {test_guest("phases")}).out);
}

Arguments beside(const std::string& other, Arguments guest) {
  guest.insert(guest.begin(), "--also=" + userland("") + "/" + other);
  return guest;
}

}  // namespace

TEST_CASE("several programs run at once, and the one of higher priority ends first") {
  const Arguments two = beside("thrash 2 1 1000", {userland("thrash"), "1", "1", "1000"});
  CHECK(run_with("--quantum=100us --nice=0,0", two).out.starts_with("thrash: 1 x 1 pages"));
  CHECK(run_with("--quantum=100us --nice=0,-5", two).out.starts_with("thrash: 1 x 2 pages"));
  CHECK(count_of(run_with("--copies=3", {userland("touch")}).out, "\n") == 3);
  CHECK(run_faultline({"run", "-q", "--also", R"(printf '[%s]' "a \"b" c\ d '')", "true"}).out ==
        "[a \"b][c d][]");
  CHECK(run_faultline({"run", "-q", "--also=false", "true"}).status == 1);
}

TEST_CASE("options that cannot hold are refused by name") {
  const std::pair<std::string, std::string> cases[] = {
      {"--nice=0,1", "--nice has 2 values"},
      {"--nice=20", "from -20 to 19"},
      {"--also=a|b", "needs a shell"},
      {"--also='a", "never closed"},
      {"--min-frames=9 --max-frames=8", "--min-frames is above --max-frames"},
      {"--pff-shrink=10", "--pff-grow is above --pff-shrink"},
      {"--preset=vms --pageout=off", "--modified-list is set at"},
      {"--preset=solaris --low-watermark=4", "--scanner is set at"},
      {"--policy=opt --prepage=1", "cannot know the future"},
      {"--trim=101%", "--trim"},
      {"--quantum=0", "is not between 1 ns and"},
      {"--numa-remote-cost=2s", "is not between 0 ns and 1 s"},
  };
  for (const auto& [options, complaint] : cases) {
    const RunResult result = run_faultline(split("run " + options + " true", ' '));
    CHECK(result.status == 125);
    CHECK_MESSAGE(contains(result.err, complaint), result.err);
  }
}

TEST_CASE("local replacement in N frames of a large memory is a memory of N frames") {
  for (const std::string policy : {"lru", "opt"}) {
    const std::string common = "--pageout=off --policy=" + policy;
    const Arguments guest{userland("random"), "60", "2000"};
    const Finished small = run_with(common + " --frames=30", guest);
    const Finished local = run_with(common + " --frames=500 --replacement=local --max-frames=30", guest);
    CHECK(local["frame_fills"] == small["frame_fills"]);
    CHECK(local["peak_frames"] == 30);
  }
}

TEST_CASE("an allowance shields a small process from a greedy one") {
  const Arguments pair = beside("scan 2000 3 write", {userland("thrash"), "40", "1", "8", "100000"});
  const std::string machine =
      "--frames=128 --policy=fifo --quantum=100us --disk=nvme --pageout=off --explain";
  CHECK(swap_faults_of(kFirstProcess, run_with(machine, pair)) > 200);
  CHECK(swap_faults_of(kFirstProcess, run_with(machine + " --replacement=local", pair)) < 20);
  CHECK(swap_faults_of(kFirstProcess, run_with(machine + " --allocation=equal", pair)) < 20);
  // By size it is due far less, unless it has a minimum.
  CHECK(swap_faults_of(kFirstProcess, run_with(machine + " --allocation=proportional", pair)) > 200);
  CHECK(swap_faults_of(kFirstProcess,
                       run_with(machine + " --allocation=proportional --min-frames=60", pair)) < 20);
}

TEST_CASE("priority allocation gives the frames to the process of higher priority") {
  const std::string machine =
      "--frames=128 --replacement=local --copies=2 --nice=6,0 --quantum=10us --explain --allocation=";
  const Arguments guest{userland("random"), "90", "20000"};
  const Finished by_priority = run_with(machine + "priority", guest);
  CHECK(swap_faults_of(kSecondProcess, by_priority) <
        swap_faults_of(kSecondProcess, run_with(machine + "equal", guest)) / 4);
  CHECK(swap_faults_of(kSecondProcess, by_priority) < swap_faults_of(kFirstProcess, by_priority));
}

TEST_CASE("working sets and fault frequency give back the pages of past phases") {
  CHECK(pages_kept("--window=200k") == 320);
  CHECK(pages_kept("--allocation=working-set --window=200k --tick=50k") == 40);
  CHECK(pages_kept("--allocation=working-set --window=200k --tick=50k --min-frames=100") > 80);
  CHECK(pages_kept("--allocation=working-set --window=1G") == 320);
  CHECK(pages_kept("--allocation=pff") <= 80);
  CHECK(pages_kept("--allocation=pff --pff-shrink=1G") > 300);
}

TEST_CASE("between two thresholds of fault frequency, a process keeps its size") {
  const Arguments slow{userland("thrash"), "200", "1", "2", "1000"};
  const std::string machine = "--pageout=off --allocation=pff --pff-shrink=1G --pff-grow=";
  CHECK(run_with(machine + "100M", slow)["evictions"] == 0);
  CHECK(run_with(machine + "2", slow)["faults.swap"] > 400);
}

TEST_CASE("trimming begins only when memory is short") {
  CHECK(pages_kept("--window=200k --tick=50k --trim=50%") == 320);
  const int kept = pages_kept("--window=200k --tick=50k --trim=80%");
  CHECK(kept > 120);
  CHECK(kept <= 200);
}

TEST_CASE("load control prepages on return, and lets a process that is spun on run") {
  const Finished run = run_with(
      "--frames=100 --load-control=on --swap-turn=10ms --quantum=100us --max-instructions=1G --explain",
      {test_guest("spin")});
  CHECK(run["load_control.suspensions"] >= 3);
  CHECK(run["prepage.used"] > 4 * run["faults.swap"]);
  CHECK(count_of(run.err, "is swapped out, giving up") == run["load_control.suspensions"]);
}

TEST_CASE("the modified list is written in clusters, or when the disk is idle") {
  const Arguments busy{userland("random"), "256", "3000"};
  const Finished singly = run_with("--frames=128 --disk=hdd", busy);
  const Finished clustered = run_with("--frames=128 --disk=hdd --modified-list=16 --write-cluster=16", busy);
  CHECK(clustered["disk.requests"] < 0.6 * singly["disk.requests"]);
  CHECK(clustered["virtual_time_ns"] < 0.6 * singly["virtual_time_ns"]);
  CHECK(clustered["modified_list.rescued"] > 0);

  const Finished slow = run_with("--frames=64 --modified-list=24 --write-cluster=4 --explain",
                                 {userland("thrash"), "80", "1", "3", "40000"});
  CHECK(slow["modified_list.idle_clusters"] > slow["modified_list.clusters"] / 2);
  CHECK(count_of(slow.err, "joins the modified list") == slow["modified_list.added"]);
}

TEST_CASE("madvise steers prepaging, and read() is served by it") {
  const auto ahead = [](const char* advice) {
    return run_with("--frames=128 --prepage=4", {test_guest("advised"), advice})["faults.swap"];
  };
  CHECK(ahead("random") >= 900);
  CHECK(ahead("normal") == doctest::Approx(900.0 / 5).epsilon(0.1));
  CHECK(ahead("sequential") == doctest::Approx(900.0 / 9).epsilon(0.15));

  const TempFolder folder;
  const Arguments reader{"cksum", folder.write("data", std::string(4 << 20, 'x'))};
  const Finished plain = run_with("--frames=256", reader);
  const Finished prepaged = run_with("--frames=256 --preset=linux", reader);
  CHECK(prepaged.out == plain.out);
  CHECK(prepaged["disk.requests"] < plain["disk.requests"] - 900);
}

TEST_CASE("bits kept in software give the same choices, at the price of soft faults") {
  for (const std::string policy : {"clock", "esc"}) {
    const std::string machine = "--frames=64 --pageout=off --policy=" + policy;
    const Arguments guest{userland("sort"), "80"};
    const Finished hard = run_with(machine, guest);
    const Finished soft = run_with(machine + " --hardware-bits=off", guest);
    CHECK(soft["frame_fills"] == hard["frame_fills"]);
    CHECK(soft["swap.writes"] == hard["swap.writes"]);
    CHECK(soft["faults.total"] - soft["faults.soft_bit"] == hard["faults.total"]);
    CHECK(soft["soft_bits.referenced"] > 0);
    CHECK(soft["soft_bits.dirtied"] > 0);
  }
}

TEST_CASE("the scanner keeps up if it is fast enough, and priority paging spares a program's own pages") {
  const Arguments steady{userland("random"), "600", "3000"};
  const Finished fast = run_with("--frames=256 --scanner=on --fastscan=100k", steady);
  const Finished slow = run_with("--frames=256 --scanner=on --fastscan=100", steady);
  CHECK(fast["scanner.freed_below_minfree"] < fast["pageout.freed"] / 2);
  CHECK(slow["scanner.freed_below_minfree"] > slow["pageout.freed"] * 0.9);

  const TempFolder folder;
  const Arguments pair{"--also=cksum " + folder.write("data", std::string(8 << 20, 'x')),
                       userland("thrash"),
                       "200",
                       "1",
                       "1",
                       "200000"};
  const std::string machine =
      "--frames=1024 --quantum=100us --scanner=on --lotsfree=10% --fastscan=200k --priority-paging=";
  CHECK(run_with(machine + "off", pair)["swap.writes"] > 100);
  CHECK(run_with(machine + "on", pair)["swap.writes"] == 0);
}

TEST_CASE("each preset uses the mechanisms that it is known for") {
  const std::pair<std::string, Arguments> presets[] = {
      {"vms", {"allocation.local_replacements", "modified_list.clusters", "prepage.used"}},
      {"solaris", {"scanner.scanned", "load_control.suspensions"}},
      {"windows --window=100k --tick=50k", {"working_set.trimmed", "compression.stored", "prepage.used"}},
      {"linux", {"swap_read_ahead.pages", "reclaim.anonymous_pages", "pageout.freed"}},
      {"multics", {"pageout.direct"}},
  };
  for (const auto& [preset, counters] : presets) {
    const Finished run = run_with("--frames=256 --quantum=100us --preset=" + preset,
                                  beside("sort 300", {userland("thrash"), "64", "8", "12"}));
    const std::string name = preset;
    for (const std::string& counter : counters) CHECK_MESSAGE(run[counter] > 0, name, ": ", counter);
  }
}

}  // namespace faultline::testing
