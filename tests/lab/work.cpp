#include "tests/lab/work.hpp"

#include <filesystem>

#include "tools/lab/rubric.hpp"

namespace faultline::testing {

bool skip_if_sanitized() {
#ifdef __SANITIZE_ADDRESS__
  skip("too slow under the sanitizers; the release build runs it");
  return true;
#else
  return false;
#endif
}

Work::Work(const std::string& lab, const Arguments& options) : lab_(lab) {
  Arguments arguments{"lab", "new", lab, path_};
  arguments.insert(arguments.end(), options.begin(), options.end());
  const RunResult made = run_faultline(arguments);
  REQUIRE_MESSAGE(made.status == 0, made.err);
}

Work& Work::solve() {
  for (const lab::LabFile& file : lab::load_lab(lab_).files) {
    const std::string own = "tests/lab/solutions/" + lab_ + '/' + file.name;
    write(file.name, read_file(source_path(file.replaces.size() == 1 ? file.replaces[0] : own)));
  }
  // The capstone's solution is for one variant.
  return lab_ == "capstone" ? write(lab::kMarker, lab::marker_text(lab_, "ada")) : *this;
}

Work& Work::solve_in_first_format() {
  std::filesystem::remove_all(path_);
  std::filesystem::create_directory(path_);
  const std::string samples = source_path("tests/samples/finished-labs-v1.tar.gz");
  REQUIRE(run({"tar", "-C", path_, "--strip-components=2", "-xf", samples, "./" + lab_}).status == 0);
  return *this;
}

Work& Work::write(const std::string& file, const std::string& text) {
  write_file(path_ + '/' + file, text);
  return *this;
}

Work& Work::change(const std::string& file, const std::string& from, const std::string& to) {
  std::string text = read_file(path_ + '/' + file);
  REQUIRE_MESSAGE(contains(text, from), file, " no longer says: ", from);
  return write(file, text.replace(text.find(from), from.size(), to));
}

RunResult Work::try_grading(const Arguments& options) const {
  Arguments arguments{"lab", "grade", path_};
  arguments.insert(arguments.end(), options.begin(), options.end());
  return run_faultline(arguments);
}

nlohmann::json Work::grade(const Arguments& options) const {
  Arguments arguments = options;
  arguments.emplace_back("--json");
  const RunResult result = try_grading(arguments);
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return nlohmann::json::parse(result.out);
}

std::string feedback_of(const nlohmann::json& grade, const std::string& name) {
  std::string text;
  for (const std::string line : grade["build_messages"]) text += line + '\n';
  for (const nlohmann::json& test : grade["cases"]) {
    if (!name.empty() && test["name"] != name) continue;
    for (const std::string line : test["feedback"]) text += line + '\n';
  }
  return text;
}

}  // namespace faultline::testing
