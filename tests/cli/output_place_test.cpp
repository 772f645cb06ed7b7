#include "tests/support/testing.hpp"

namespace faultline::testing {

TEST_CASE("a guest cannot send the statistics to a directory that it may not write") {
  const TempFolder folder;
  folder.write("work/out/keep", "");
  folder.write("protected/stats.json", "precious");
  const RunResult result = run_faultline(
      {"run", "--stats", "out/stats.json", "--", "sh", "-c", "mv out moved && ln -s ../protected out"},
      {.cwd = folder / "work"});
  CHECK(result.status == 0);
  CHECK(read_file(folder / "protected/stats.json") == "precious");
  CHECK(contains(read_file(folder / "work/moved/stats.json"), "frame_fills"));
}

}  // namespace faultline::testing
