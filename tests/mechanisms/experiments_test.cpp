// Runs the commands of docs/experiments.md, and checks what it says of them.
#include <unistd.h>

#include <cmath>

#include "tests/mechanisms/runs.hpp"

namespace faultline::testing {
namespace {

class Experiment {
 public:
  explicit Experiment(const std::string& heading) {
    const std::string page = read_file(source_path("docs/experiments.md"));
    const std::size_t section = page.find("## " + heading + "\n");
    REQUIRE(section != std::string::npos);
    const std::size_t start = page.find("```sh\n", section) + 6;
    REQUIRE(symlink(build_path().c_str(), (folder / "build").c_str()) == 0);
    result = shell("set -e\n" + page.substr(start, page.find("```", start) - start), {.cwd = folder.path()});
    REQUIRE_MESSAGE(result.status == 0, result.err);
  }

  // A figure from the row of a sweep's CSV that begins with these values of the axes.
  double figure(const std::string& sweep, const std::string& point, const std::string& key) const {
    const std::vector<std::string> rows = split(read_file(folder / (sweep + "/results.csv")), '\n');
    const std::vector<std::string> keys = split(rows.front(), ',');
    const auto row =
        std::ranges::find_if(rows, [&](const auto& one) { return one.starts_with(point + ","); });
    REQUIRE(row != rows.end());
    return std::stod(split(*row, ',').at(std::ranges::find(keys, key) - keys.begin()));
  }

  TempFolder folder;
  RunResult result;
};

}  // namespace

TEST_CASE("CPU use rises with the processes and then collapses, unless there is load control") {
  const Experiment experiment("Thrashing, and its cure");
  const auto use = [&](const std::string& point) {
    return experiment.figure("thrashing", point, "time.cpu_use");
  };
  CHECK(use("3,off") > use("1,off") + 0.05);
  CHECK(use("10,off") < 0.1);
  for (int processes = 1; processes <= 10; ++processes) CHECK(use(std::to_string(processes) + ",on") > 0.55);
  CHECK(file_exists(experiment.folder / "thrashing/time.cpu_use.svg"));
}

TEST_CASE("the matrix takes 128 faults by row and 16,384 by column") {
  const Experiment experiment("The order of two loops");
  std::vector<std::string> counts;
  for (const std::string& line : split(experiment.result.out, '\n')) {
    if (contains(line, "matrix.c:")) counts.push_back(split(trim(line), ' ').front());
  }
  CHECK(join(counts, " ") == "128 16,384");
}

TEST_CASE("FIFO shows Belady's anomaly on a real program, and LRU does not") {
  const Experiment experiment("Belady's anomaly");
  // In so few frames, starting the C library can take thousands of faults.
  const auto per_round = [&](const std::string& frames, const std::string& policy) {
    const Finished start =
        run_with("--pageout=off --frames=" + frames + " --policy=" + policy, {userland("belady")});
    const double faults = experiment.figure("belady", frames + "," + policy, "faults.total");
    return std::lround((faults - start["faults.total"]) / 5000);
  };
  CHECK(per_round("4", "fifo") == 9);
  CHECK(per_round("5", "fifo") == 10);
  CHECK(per_round("4", "lru") == 10);
  CHECK(per_round("5", "lru") == 8);
}

TEST_CASE("the free pool closes over half of the gap between FIFO and LRU") {
  const Experiment experiment("The free pool rescues FIFO");
  const auto reads = [&](const char* point) { return experiment.figure("pool", point, "swap.reads"); };
  CHECK(reads("fifo,off") > 1.2 * reads("lru,off"));
  CHECK(reads("fifo,on") < (reads("fifo,off") + reads("lru,off")) / 2);
  CHECK(experiment.figure("pool", "fifo,off", "faults.reclaim") == 0);
  const Finished large = run_with("--frames=64 --policy=fifo --replacement=local --max-frames=50%",
                                  {userland("sort"), "96", "heap"});
  CHECK(large["swap.reads"] < 1.15 * reads("lru,off"));
}

TEST_CASE("prepaging speeds up a scan and slows down random access") {
  const Experiment experiment("Prepaging wins, and loses");
  const auto figure = [&](const char* point, const char* key) {
    return experiment.figure("prepaging", point, key);
  };
  CHECK(figure("scan,16", "virtual_time_ns") < figure("scan,0", "virtual_time_ns") / 2);
  CHECK(figure("scan,16", "prepage.used") > 3 * figure("scan,16", "prepage.wasted"));
  CHECK(figure("random,16", "virtual_time_ns") > 4 * figure("random,0", "virtual_time_ns"));
  CHECK(figure("random,16", "prepage.wasted") > 9 * figure("random,16", "prepage.used"));

  const std::string adaptive = "--frames=128 --prepage=16 --prepage-window=adaptive";
  CHECK(run_with(adaptive, {userland("scan")})["virtual_time_ns"] < figure("scan,0", "virtual_time_ns") / 2);
  CHECK(run_with(adaptive, {userland("random")})["virtual_time_ns"] <
        1.05 * figure("random,0", "virtual_time_ns"));
}

TEST_CASE("one fault of 8 ms in 1,000 accesses of 200 ns makes 8.2 microseconds") {
  const Experiment experiment("Effective access time");
  const Finished run{{}, nlohmann::json::parse(read_file(experiment.folder / "access.json"))};
  const double rate = run["faults.total"] / run["memory_accesses"];
  CHECK(run["effective_access_time_ns"] == doctest::Approx((1 - rate) * 200 + rate * 8e6).epsilon(1e-4));
  // The guest's instruction count is its compiler's choice, so the answer is scaled to the exact rate.
  CHECK(200 + (run["effective_access_time_ns"] - 200) * 0.001 / rate == doctest::Approx(8200));
  CHECK(rate == doctest::Approx(0.001).scale(0).epsilon(0.3));
}

TEST_CASE("a slowdown under 10% needs under one fault in 400,000 accesses") {
  const std::string costs =
      "--access-cost=200 --fault-cost=8ms --fill-cost=0 --walk-cost=0 --disk-latency=0 --disk-transfer=0";
  const Finished often = run_with(costs, {userland("thrash"), "1", "1", "1", "50000"});
  const Finished seldom = run_with(costs, {userland("thrash"), "1", "1", "1", "200000"});
  CHECK(often["faults.total"] / often["memory_accesses"] > 0.0000025);
  CHECK(often["effective_access_time_ns"] > 220);
  CHECK(seldom["faults.total"] / seldom["memory_accesses"] < 0.0000025);
  CHECK(seldom["effective_access_time_ns"] < 220);
}

}  // namespace faultline::testing
