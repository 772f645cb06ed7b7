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

// What two failures share if they have one cause: the advice, or else the first line but for its numbers.
std::string cause_of(const Mark& mark) {
  if (mark.feedback.back().starts_with("Likely cause: ")) return mark.feedback.back();
  std::string cause;
  for (const std::string& word : split(mark.feedback[0], ' '))
    cause += word.find_first_of("0123456789") == word.npos ? word + ' ' : "";
  // An ending says little by itself, and the next line tells where or why.
  const bool is_vague = cause.starts_with("It crashed") || cause.starts_with("The program ended");
  return is_vague && mark.feedback.size() > 1 ? cause + mark.feedback[1] : cause;
}

Words case_names(const std::vector<Grade>& grades) {
  Words names;
  for (const Grade& grade : grades) {
    for (const Mark& mark : grade.marks) {
      if (std::ranges::find(names, mark.name) == names.end()) names.push_back(mark.name);
    }
  }
  return names;
}

std::string first_failure(const Grade& grade) {
  if (!grade.refusal.empty()) return "NOT GRADED: " + grade.refusal;
  const auto mark = std::ranges::find_if_not(grade.marks, &Mark::passed);
  return mark == grade.marks.end() ? "" : mark->name + ": " + mark->feedback.front();
}

}  // namespace

std::string as_text(const Grade& grade, const Colour& colour) {
  if (!grade.refusal.empty()) return first_failure(grade) + '\n';
  std::string text;
  for (const std::string& line : grade.build_messages) text += line + '\n';
  if (!text.empty()) text += '\n';
  std::map<std::string, std::string> told;  // The first case that had each cause.
  for (const Mark& whole : grade.marks) {
    const Mark mark = for_students(whole);
    const std::string verdict = whole.passed()   ? colour.green("pass")
                                : mark.score > 0 ? colour.yellow("part")
                                                 : colour.red("FAIL");
    text += fmt::format("{} {:>9}  {}{}{}\n", verdict, fmt::format("{:g}/{:g}", mark.score, mark.max_score),
                        colour.bold(escape_terminal(mark.name)), mark.about.empty() ? "" : ": ",
                        escape_terminal(mark.about));
    if (mark.feedback.empty()) continue;
    const auto [first, is_new] = told.emplace(cause_of(mark), escape_terminal(mark.name));
    const Words again{fmt::format("The same cause as for {}.", first->second)};
    for (const std::string& line : is_new || mark.behaved ? explanation(mark) : again)
      text += fmt::format("{:16}{}\n", "", line);
  }
  text += '\n' + colour.bold(fmt::format("{}: {:g} of {:g} points", escape_terminal(grade.lab), grade.score(),
                                         grade.max_score()));
  if (grade.efficiency()) text += fmt::format(", efficiency {:.1f}%", 100 * *grade.efficiency());
  if (!grade.variant.empty()) text += ", variant " + in_quotes(grade.variant);
  if (grade.format == 1) text += ", in the first format";
  return text + fmt::format(" (seed {})\n", grade.seed);
}

std::string as_json(const Grade& grade) {
  Json json{{"schema", kGradeSchema},
            {"lab", grade.lab},
            {"seed", grade.seed},
            {"score", points(grade.score())},
            {"max_score", points(grade.max_score())}};
  if (grade.efficiency()) json["efficiency"] = *grade.efficiency();
  if (!grade.variant.empty()) json["variant"] = grade.variant;
  if (grade.format != 0) json["format"] = grade.format;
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
  const std::string variant = grade.variant.empty() ? "" : ", variant " + in_quotes(grade.variant);
  Json json{
      {"output", join(grade.build_messages + Words{fmt::format("Seed {}{}", grade.seed, variant)}, "\n")},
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
  const bool is_contest =
      std::ranges::any_of(grades, [](auto& grade) { return grade.efficiency().has_value(); });
  const bool varies = std::ranges::any_of(grades, [](auto& grade) { return !grade.variant.empty(); });
  const Words cases = case_names(grades);
  std::string text = fmt::format("submission,score,max_score,seed{}{}", varies ? ",variant" : "",
                                 is_contest ? ",efficiency" : "");
  for (const std::string& name : cases) text += ',' + escape_csv(name);
  text += ",first_failure\n";
  for (const Grade& grade : grades) {
    text += escape_csv(grade.submission);
    text += grade.refusal.empty() ? fmt::format(",{},{},{}", grade.score(), grade.max_score(), grade.seed)
                                  : ",,,";
    if (varies) text += ',' + escape_csv(grade.variant);
    if (is_contest) text += grade.efficiency() ? fmt::format(",{:.4f}", *grade.efficiency()) : ",";
    for (const std::string& name : cases) {
      const auto mark = std::ranges::find(grade.marks, name, &Mark::name);
      text += mark == grade.marks.end() ? "," : fmt::format(",{}", mark->score);
    }
    text += ',' + escape_csv(first_failure(grade)) + '\n';
  }
  return text;
}

}  // namespace faultline::lab
