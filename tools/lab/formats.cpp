#include "tools/lab/formats.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

using Json = nlohmann::ordered_json;
constexpr int kGradeSchema = 1;

std::string dumped(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

// A whole number of points is written as one.
Json points(double value) {
  const auto whole = static_cast<std::int64_t>(value);
  return static_cast<double>(whole) == value ? Json(whole) : Json(value);
}

Mark for_students(Mark mark) {
  if (!mark.hidden) return mark;
  mark.about = "A hidden case";
  mark.feedback.clear();
  mark.reproduce = "";
  return mark;
}

Words explanation(const Mark& mark) {
  return mark.reproduce.empty() || mark.hidden ? mark.feedback
                                               : mark.feedback + Words{"To see it: " + mark.reproduce};
}

// XML has no way to write the two characters that Unicode ends its first plane with.
std::string xml_text(std::string text) {
  for (const char* banned : {"\xef\xbf\xbe", "\xef\xbf\xbf"}) {
    for (std::size_t at = text.find(banned); at != std::string::npos; at = text.find(banned, at))
      text.replace(at, 3, "?");
  }
  return escape_html(text);
}

}  // namespace

std::string as_text(const Grade& grade, const Colour& colour) {
  std::string text;
  for (const std::string& line : grade.build_messages) text += line + '\n';
  if (!text.empty()) text += '\n';
  Words last_feedback;
  for (const Mark& whole : grade.marks) {
    const Mark mark = for_students(whole);
    const std::string verdict = whole.passed()   ? colour.green("pass")
                                : mark.score > 0 ? colour.yellow("part")
                                                 : colour.red("FAIL");
    text += fmt::format("{} {:>9}  {}{}{}\n", verdict, fmt::format("{:g}/{:g}", mark.score, mark.max_score),
                        colour.bold(escape_terminal(mark.name)), mark.about.empty() ? "" : ": ",
                        escape_terminal(mark.about));
    if (mark.feedback.empty()) continue;
    const bool again =
        !last_feedback.empty() && mark.feedback.size() <= 2 && mark.feedback[0] == last_feedback[0];
    for (const std::string& line : again ? Words{"As above."} : explanation(mark))
      text += fmt::format("{:16}{}\n", "", line);
    last_feedback = mark.feedback;
  }
  text += '\n' + colour.bold(fmt::format("{}: {:g} of {:g} points", escape_terminal(grade.lab), grade.score(),
                                         grade.max_score()));
  if (grade.efficiency()) text += fmt::format(", efficiency {:.1f}%", 100 * *grade.efficiency());
  return text + fmt::format(" (seed {})\n", grade.seed);
}

std::string as_json(const Grade& grade) {
  Json json{{"schema", kGradeSchema},
            {"lab", grade.lab},
            {"seed", grade.seed},
            {"score", points(grade.score())},
            {"max_score", points(grade.max_score())}};
  if (grade.efficiency()) json["efficiency"] = *grade.efficiency();
  json["build_messages"] = grade.build_messages;
  for (const Mark& whole : grade.marks) {
    const Mark mark = for_students(whole);
    json["cases"].push_back({{"name", mark.name},
                             {"score", points(mark.score)},
                             {"max_score", points(mark.max_score)},
                             {"hidden", mark.hidden},
                             {"feedback", mark.feedback},
                             {"reproduce", mark.reproduce}});
  }
  return dumped(json);
}

std::string as_gradescope(const Grade& grade) {
  Json json{{"output", join(grade.build_messages + Words{fmt::format("Seed {}", grade.seed)}, "\n")},
            {"output_format", "text"},
            {"test_output_format", "text"},
            {"test_name_format", "text"}};
  json["score"] = points(grade.score());
  for (const Mark& mark : grade.marks) {
    json["tests"].push_back({{"name", mark.about.empty() ? mark.name : mark.name + ": " + mark.about},
                             {"score", points(mark.score)},
                             {"max_score", points(mark.max_score)},
                             {"status", mark.passed() ? "passed" : "failed"},
                             {"output", join(explanation(mark), "\n")},
                             {"visibility", mark.hidden ? "after_published" : "visible"}});
  }
  if (grade.efficiency())
    json["leaderboard"].push_back({{"name", "Efficiency"}, {"value", 100 * *grade.efficiency()}});
  return dumped(json);
}

std::string as_junit(const Grade& grade) {
  const std::string suite = xml_text(escape_terminal(grade.lab));
  std::string text = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite name=\"{}\" tests=\"{}\" "
      "failures=\"{}\" errors=\"0\">\n",
      suite, grade.marks.size(),
      std::count_if(grade.marks.begin(), grade.marks.end(), [](const Mark& mark) { return !mark.passed(); }));
  for (const Mark& mark : grade.marks) {
    text +=
        fmt::format(R"(  <testcase classname="{}" name="{}">)", suite, xml_text(escape_terminal(mark.name)));
    if (!mark.passed()) {
      text += fmt::format("<failure message=\"{:g} of {:g} points\">{}</failure>", mark.score, mark.max_score,
                          xml_text(join(explanation(for_students(mark)), "\n")));
    }
    text += "</testcase>\n";
  }
  return text + fmt::format("  <system-out>{}</system-out>\n</testsuite>\n</testsuites>\n",
                            xml_text(join(grade.build_messages, "\n")));
}

std::string as_csv(const std::vector<Grade>& grades) {
  std::string text = "submission,score,max_score,seed";
  if (grades.front().efficiency()) text += ",efficiency";
  for (const Mark& mark : grades.front().marks) text += ',' + escape_csv(mark.name);
  text += ",first_failure\n";
  for (const Grade& grade : grades) {
    text += fmt::format("{},{},{},{}", escape_csv(grade.submission), grade.score(), grade.max_score(),
                        grade.seed);
    if (grade.efficiency()) text += fmt::format(",{:.4f}", *grade.efficiency());
    std::string first_failure;
    for (const Mark& mark : grade.marks) {
      text += fmt::format(",{}", mark.score);
      if (first_failure.empty() && !mark.passed()) first_failure = mark.name + ": " + mark.feedback.front();
    }
    text += ',' + escape_csv(first_failure) + '\n';
  }
  return text;
}

}  // namespace faultline::lab
