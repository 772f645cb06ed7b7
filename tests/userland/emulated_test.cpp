// What userland/README.md promises of the guest programs under faultline.
#include <nlohmann/json.hpp>

#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

// Under FIFO, in the textbook's model.
long fifo_faults(int frames, const std::string& program, const Arguments& arguments) {
  const TempFolder folder;
  Arguments command{"run", "--frames", std::to_string(frames), "--policy",       "fifo", "--pageout",
                    "off", "--stats",  folder / "stats",       userland(program)};
  command.insert(command.end(), arguments.begin(), arguments.end());
  REQUIRE(run_faultline(command).status == 0);
  return nlohmann::json::parse(read_file(folder / "stats"))["faults"]["total"];
}

}  // namespace

TEST_CASE("a live run shows Belady's anomaly") {
  const auto faults_of_1000_rounds = [](int frames) {
    return fifo_faults(frames, "belady", {"-r", "2000"}) - fifo_faults(frames, "belady", {"-r", "1000"});
  };
  CHECK(faults_of_1000_rounds(3 + 1) == 9000);
  CHECK(faults_of_1000_rounds(4 + 1) == 10000);
}

TEST_CASE("the matrix takes 16,384 faults by column against 128 by row") {
  // FIFO also evicts the loop's page of code, once in every 64 faults.
  const long difference = fifo_faults(64, "matrix", {"column"}) - fifo_faults(64, "matrix", {"row"});
  CHECK(difference == doctest::Approx((16384 - 128) * 65.0 / 64).epsilon(0.001));
}

}  // namespace faultline::testing
