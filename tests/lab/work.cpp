#include "tests/lab/work.hpp"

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

Work::Work(const std::string& lab) : lab_(lab) {
  const RunResult made = run_faultline({"lab", "new", lab, path_});
  REQUIRE_MESSAGE(made.status == 0, made.err);
}

Work& Work::solve() {
  for (const lab::LabFile& file : lab::load_lab(lab_).files) {
    write(file.name,
          read_file(source_path(file.replaces.empty() ? "tests/lab/solutions/" + lab_ + '/' + file.name
                                                      : file.replaces)));
  }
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

nlohmann::json Work::grade(const Arguments& options) const {
  Arguments arguments{"lab", "grade", path_, "--json"};
  arguments.insert(arguments.end(), options.begin(), options.end());
  const RunResult result = run_faultline(arguments);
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
