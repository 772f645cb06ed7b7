// On an arm64 host, the labs' guests are AArch64 programs, with other addresses and other counts.
#include <filesystem>

#include "tests/lab/work.hpp"
#include "tests/support/isas.hpp"

namespace faultline::testing {

TEST_CASE("finished work in each format scores full marks with an arm64 host's guests") {
  namespace fs = std::filesystem;
  if (kHostIsa == Isa::AArch64 || !thorough() || skip_if_sanitized() || !has_guests_for(Isa::AArch64)) return;
  const TempFolder prefix;
  const fs::path data = prefix / "share/faultline";
  fs::create_directories(data);
  fs::copy(faultline_path(), prefix / "faultline");
  fs::create_symlink(build_path("include"), prefix / "include");
  for (const std::string name : {"labs", "presets", "starters"})
    fs::create_symlink(build_path("share/faultline/" + name), data / name);
  fs::copy(build_path("userland/aarch64"), data / "userland");
  for (const std::string name : {"drill", "workout"})
    fs::copy(guest("lab/" + name, Isa::AArch64), data / "userland");
  fs::create_symlink(build_path("tests/lab/aarch64"), data / "userland/format1");

  for (const std::string format : {"v1", "v2"}) {
    const TempFolder folder;
    const std::string sample = source_path("tests/samples/finished-labs-" + format + ".tar.gz");
    REQUIRE(run({"tar", "-C", folder.path(), "-xf", sample}).status == 0);
    for (const std::string& name : folder.names()) {
      const RunResult result = run({prefix / "faultline", "lab", "grade", folder / name, "--seed", "2"});
      CHECK_MESSAGE(contains(result.out, ": 100 of 100"), format, " ", name, ": ", result.out, result.err);
    }
  }
}

}  // namespace faultline::testing
