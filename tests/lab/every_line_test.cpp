// Every step that a handout asks for is graded: without any one line of its answer, a lab loses points. This
// takes minutes, so it needs FAULTLINE_THOROUGH. LAB=NAME chooses one lab.
#include "tests/lab/work.hpp"
#include "tests/support/machine.hpp"
#include "tools/lab/rubric.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

// A whole statement on one line, which the starter does not have.
bool is_asked_for(const std::vector<std::string>& lines, std::size_t i, const std::string& starter) {
  const std::string_view line = trim(std::string_view(lines[i]).substr(0, lines[i].find("//")));
  return lines[i].starts_with("  ") && line.ends_with(';') && !line.starts_with('}') &&
         !contains(starter, lines[i] + '\n');
}

TEST_CASE("no line of a reference can be left out") {
  if (!thorough()) return skip("it needs FAULTLINE_THOROUGH");
  const char* only = std::getenv("LAB");
  for (const lab::Lab& lab : lab::labs_in(source_path("labs"))) {
    // These two ask for no steps, and have many right answers.
    if (lab.name == "contest" || lab.name == "capstone" || (only != nullptr && lab.name != only)) continue;
    for (const lab::LabFile& file : lab.files) {
      Work work(lab.name);
      const std::string starter = work.read(file.name);
      const std::vector<std::string> lines = split(work.solve().read(file.name), '\n');
      for (std::size_t i = 0; i < lines.size(); ++i) {
        if (!is_asked_for(lines, i, starter)) continue;
        std::vector<std::string> fewer = lines;
        fewer[i] = ";";
        const nlohmann::json grade =
            work.write(file.name, join(fewer, "\n")).grade({"--seed", "1", "-j", "1"});
        CHECK_MESSAGE(grade["score"] < 100, file.name, ":", i + 1, " is not graded: ", lines[i]);
      }
    }
  }
}

}  // namespace
}  // namespace faultline::testing
