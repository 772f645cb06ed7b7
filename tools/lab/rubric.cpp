#include "tools/lab/rubric.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "tools/support/installed.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

constexpr double kMostPoints = 1e6;

[[noreturn]] void refuse_at(const toml::source_region& place, std::string_view cause) {
  throw std::invalid_argument(escape_terminal(
      fmt::format("{}, line {}: {}", place.path ? *place.path : "", place.begin.line, cause)));
}

// A TOML table whose keys are known. A key that is absent gives an empty value, unless it is required.
class Section {
 public:
  Section(const toml::node& node, const Words& keys) : table_(table_of(node)) {
    for (const auto& [key, value] : table_) {
      if (std::find(keys.begin(), keys.end(), key.str()) == keys.end())
        refuse_at(value.source(), unknown_name("key", key.str(), keys));
    }
  }

  void require(bool holds, std::string_view otherwise) const {
    if (!holds) refuse_at(table_.source(), otherwise);
  }

  void require_keys(const Words& keys) const {
    for (const std::string& key : keys) require(table_.contains(key), in_quotes(key) + " is missing");
  }

  std::string text(std::string_view key) const {
    return table_.contains(key) ? text_of(*table_.get(key)) : "";
  }

  double number(std::string_view key, double otherwise) const {
    return table_.contains(key) ? number_of(*table_.get(key)) : otherwise;
  }

  // A list of strings, or one string.
  Words list(std::string_view key) const {
    Words texts;
    for (const toml::node* item : items(key)) texts.push_back(text_of(*item));
    return texts;
  }

  // A list of strings, or one string that is split at its spaces.
  Words words(std::string_view key) const {
    if (table_[key].is_array()) return list(key);
    Words pieces = split(text(key), ' ');
    std::erase(pieces, "");
    return pieces;
  }

  std::vector<const toml::node*> items(std::string_view key) const {
    const toml::node* node = table_.get(key);
    if (node == nullptr) return {};
    if (!node->is_array()) return {node};
    std::vector<const toml::node*> nodes;
    for (const toml::node& item : *node->as_array()) nodes.push_back(&item);
    return nodes;
  }

  template <class Value>
  std::map<std::string, Value> map(std::string_view key, Value (*read)(const toml::node&)) const {
    std::map<std::string, Value> values;
    if (!table_.contains(key)) return values;
    for (const auto& [name, value] : table_of(*table_.get(key)))
      values[std::string(name.str())] = read(value);
    return values;
  }

  static std::string text_of(const toml::node& node) {
    if (!node.is_string()) refuse_at(node.source(), "text in quotes is needed here");
    return node.as_string()->get();
  }

  static double number_of(const toml::node& node) {
    if (node.is_table()) refuse_at(node.source(), "a name with a dot needs quotes, as in \"faults.cow\"");
    const double number = node.is_number() ? node.value_or(-1.0) : -1;
    if (number >= 0 && number <= kMostPoints) return number;
    refuse_at(node.source(), "a number from 0 to 1,000,000 is needed here");
  }

 private:
  static const toml::table& table_of(const toml::node& node) {
    if (!node.is_table()) refuse_at(node.source(), "a table is needed here");
    return *node.as_table();
  }

  const toml::table& table_;
};

toml::table read_versioned(const std::string& path) {
  try {
    toml::table table = toml::parse(read_text(path), path);
    if (table["version"].value_exact<std::int64_t>() == kRubricVersion) return table;
    refuse_at(table.source(),
              fmt::format("this faultline reads files that say version = {}", kRubricVersion));
  } catch (const toml::parse_error& error) {
    refuse_at(error.source(), error.description());
  }
}

bool is_source_name(std::string_view name) {
  return name.find('/') == std::string_view::npos && (name.ends_with(".c") || name.ends_with(".cpp"));
}

void add_file(Lab& lab, const toml::node& node) {
  const Section section(node, {"plugin", "forbid", "replaces", "blank"});
  LabFile file{section.text("plugin"), section.text("replaces"), section.map("blank", Section::text_of),
               section.list("forbid")};
  section.require(file.name.empty() != file.replaces.empty(), "a file needs either 'plugin' or 'replaces'");
  if (file.name.empty()) file.name = file_name(file.replaces);
  section.require(is_source_name(file.name), "a file's name ends in .c or .cpp, and has no folder");
  lab.files.push_back(file);
  section.require(lab.replaces_kernel() != file.replaces.empty(),
                  "a lab has plug-ins or kernel files, not both");
}

void check_case(const Lab& lab, const Case& test, const Section& section) {
  section.require(!test.name.empty() && !test.program.empty(), "a case's name and program cannot be empty");
  section.require(
      std::none_of(lab.cases.begin(), lab.cases.end(), [&](auto& other) { return other.name == test.name; }),
      "another case is called " + in_quotes(test.name));
  section.require(test.par > 0, "'par' must be above 0");
  if (lab.replaces_kernel()) {
    section.require(
        test.plugin.empty() && test.reference.empty() && test.baseline.empty() && test.lookalikes.empty(),
        "only a lab of plug-ins has 'plugin', 'reference', 'baseline' and 'lookalikes'");
    return;
  }
  section.require_keys({"plugin", "reference"});
  section.require(
      std::any_of(lab.files.begin(), lab.files.end(), [&](auto& file) { return file.name == test.plugin; }),
      in_quotes(test.plugin) + " is not one of the lab's files");
}

void add_case(Lab& lab, const toml::node& node, bool hidden) {
  const Section section(node, {"name", "about", "points", "options", "program", "counts", "plugin",
                               "reference", "lookalikes", "baseline", "par"});
  section.require_keys({"name", "points", "program"});
  const Case test{.name = section.text("name"),
                  .about = section.text("about"),
                  .points = section.number("points", 0),
                  .options = section.words("options"),
                  .program = section.words("program"),
                  .counts = section.map("counts", Section::number_of),
                  .hidden = hidden,
                  .plugin = section.text("plugin"),
                  .reference = section.text("reference"),
                  .lookalikes = section.words("lookalikes"),
                  .baseline = section.text("baseline"),
                  .par = section.number("par", 1)};
  check_case(lab, test, section);
  lab.cases.push_back(test);
}

Advice read_advice(const toml::node& node) {
  const Section section(node, {"when", "say"});
  section.require_keys({"when", "say"});
  return {section.list("when"), std::string(trim(replace_each(section.text("say"), '\n', " ")))};
}

Lab read_lab(const std::string& folder) {
  const toml::table table = read_versioned(folder + "/lab.toml");
  const Section top(table, {"version", "title", "position", "file", "case", "advice"});
  top.require(!top.items("file").empty() && !top.items("case").empty(),
              "a lab needs a [[file]] and a [[case]]");
  Lab lab{file_name(folder), absolute_path(folder), top.text("title"), top.number("position", kMostPoints)};
  for (const toml::node* node : top.items("file")) add_file(lab, *node);
  for (const toml::node* node : top.items("case")) add_case(lab, *node, false);
  for (const toml::node* node : top.items("advice")) lab.advice.push_back(read_advice(*node));
  return lab;
}

Words lab_names_in(const std::string& folder) {
  Words names = folders_in(folder);
  std::erase_if(names,
                [&](const std::string& name) { return !is_file(path_in(folder, name) + "/lab.toml"); });
  return names;
}

bool names_a_folder(const std::string& name) { return name.find('/') != std::string::npos || name == "."; }

}  // namespace

const Case& Lab::find_case(const std::string& wanted) const {
  Words names;
  for (const Case& test : cases) {
    if (test.name == wanted) return test;
    names.push_back(test.name);
  }
  throw std::invalid_argument(unknown_name("case", wanted, names));
}

Lab load_lab(const std::string& name_or_folder) {
  if (names_a_folder(name_or_folder)) return read_lab(name_or_folder);
  const Words names = lab_names_in(data_path("labs"));
  if (std::find(names.begin(), names.end(), name_or_folder) != names.end())
    return read_lab(data_path("labs/" + name_or_folder));
  throw std::invalid_argument(is_file(name_or_folder + "/lab.toml")
                                  ? "a lab's folder needs a slash, as in " + in_quotes("./" + name_or_folder)
                                  : unknown_name("lab", name_or_folder, names));
}

std::vector<Lab> labs_in(const std::string& folder) {
  std::vector<Lab> labs;
  for (const std::string& name : lab_names_in(folder)) labs.push_back(read_lab(path_in(folder, name)));
  std::stable_sort(labs.begin(), labs.end(),
                   [](const Lab& a, const Lab& b) { return a.position < b.position; });
  return labs;
}

void add_hidden_cases(Lab& lab, const std::string& path) {
  const toml::table table = read_versioned(path);
  for (const toml::node* node : Section(table, {"version", "case"}).items("case")) add_case(lab, *node, true);
}

std::string marker_text(const std::string& name_or_folder) {
  std::ostringstream text;
  text << "# Tells `faultline lab` what this folder is for.\n"
       << toml::table{{"version", kRubricVersion},
                      {"lab",
                       names_a_folder(name_or_folder) ? absolute_path(name_or_folder) : name_or_folder}}
       << '\n';
  return text.str();
}

Lab lab_of_submission(const std::string& folder) {
  const std::string path = path_in(folder, kMarker);
  if (!is_file(path)) {
    throw std::invalid_argument(fmt::format(
        "{} has no {}: start with `faultline lab new`, or give --lab NAME", in_quotes(folder), kMarker));
  }
  const toml::table table = read_versioned(path);
  return load_lab(Section(table, {"version", "lab"}).text("lab"));
}

}  // namespace faultline::lab
