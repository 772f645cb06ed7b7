// The commands of the tutorial, the guide and the handouts, run as they are written.
#include "tests/lab/work.hpp"
#include "tools/lab/rubric.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

// Runs a page's `sh` blocks as one script. It has no terminal, so a prompt meets the end of its input.
RunResult follow(const std::string& page, const std::string& folder) {
  std::string script;
  bool inside = false;
  for (const std::string& line : split(read_file(page), '\n')) {
    if (inside && line != "```") script += line + '\n';
    inside = inside ? line != "```" : line == "```sh";
  }
  RunResult result = shell("setsid --wait bash -euo pipefail -c " + escape_shell(script),
                           {.cwd = folder, .env = {"XDG_CACHE_HOME=" + folder + "/.cache"}});
  CHECK_MESSAGE(result.status == 0, page, ": ", result.err);
  return result;
}

TEST_CASE("the tutorial works") {
  if (skip_if_sanitized()) return;
  const TempFolder folder;
  const RunResult result = follow(source_path("docs/tutorial.md"), folder.path());
  for (const char* promised : {"replacement: 0 of 100", "It must clear each one", "replacement: 35 of 100"})
    CHECK_MESSAGE(contains(result.out, promised), promised);
  CHECK(contains(result.err, "<- the hand"));
}

TEST_CASE("the instructor's guide works") {
  if (skip_if_sanitized()) return;
  const TempFolder folder;
  const RunResult result = follow(source_path("docs/instructors.md"), folder.path());
  CHECK(contains(result.out, "second-chance: 10 of 10"));
  CHECK(contains(read_file(folder / "marks.csv"), "\nada,15,15,"));
  CHECK(contains(read_file(folder / "marks.csv"), "\nbob,0,15,"));
  CHECK(nlohmann::json::parse(read_file(folder / "results.json"))["score"] == 15);
}

TEST_CASE("all: handouts" * doctest::skip()) {
  for (const lab::Lab& lab : lab::labs_in(source_path("labs"))) {
    Work work(lab.name);
    follow(work.solve().path() + "/README.md", work.path());
  }
}

}  // namespace
}  // namespace faultline::testing
