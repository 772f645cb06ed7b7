#include "tools/lab/rubric.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "tools/lab/format1/migration.hpp"
#include "tools/lab/python.hpp"
#include "tools/lab/steps.hpp"
#include "tools/lab/variant.hpp"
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

  bool flag(std::string_view key) const {
    if (table_.contains(key) && !table_[key].is_boolean())
      refuse_at(table_.get(key)->source(), "true or false is needed here");
    return table_[key].value_or(false);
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
    return table_.contains(key) ? map_of(*table_.get(key), read) : std::map<std::string, Value>();
  }

  template <class Value>
  static std::map<std::string, Value> map_of(const toml::node& node, Value (*read)(const toml::node&)) {
    std::map<std::string, Value> values;
    for (const auto& [name, value] : table_of(node)) values[std::string(name.str())] = read(value);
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
    const std::int64_t version = table["version"].value_exact<std::int64_t>().value_or(0);
    if (version >= 1 && version <= kRubricVersion) return table;
    refuse_at(table.source(),
              fmt::format("this faultline reads files that say version = 1 or {}", kRubricVersion));
  } catch (const toml::parse_error& error) {
    refuse_at(error.source(), error.description());
  }
}

bool is_source_name(std::string_view name) {
  return name.find('/') == std::string_view::npos &&
         (name.ends_with(".c") || name.ends_with(".cpp") || name.ends_with(".py"));
}

void check_replaced(const Lab& lab, const LabFile& file, const Section& section) {
  if (lab.is_first_format()) {
    const std::string obstacle = format1::obstacle_in(file);
    return section.require(obstacle.empty(), obstacle);
  }
  Words paths;
  for (const auto& [path, steps] : steps_by_file()) paths.push_back(path);
  for (const std::string& path : file.replaces)
    section.require(steps_by_file().contains(path), unknown_name("file of the kernel", path, paths));
}

void add_file(Lab& lab, const toml::node& node) {
  const Section section(node, {"plugin", "forbid", "replaces", "name", "blank"});
  LabFile file{section.text("plugin"), section.list("replaces"), section.map("blank", Section::text_of),
               section.list("forbid")};
  section.require(file.name.empty() != file.replaces.empty(), "a file needs either 'plugin' or 'replaces'");
  if (file.name.empty()) file.name = section.text("name");
  if (file.name.empty()) file.name = file_name(file.replaces[0]);
  section.require(is_source_name(file.name), "a file's name ends in .c, .cpp or .py, and has no folder");
  lab.files.push_back(file);
  section.require(lab.replaces_kernel() != file.replaces.empty(),
                  "a lab has plug-ins or kernel files, not both");
  check_replaced(lab, file, section);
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
                               "reference", "lookalikes", "baseline", "par", "self_checking"});
  section.require_keys({"name", "points", "program"});
  const Case test{.name = section.text("name"),
                  .about = section.text("about"),
                  .points = section.number("points", 0),
                  .options = section.words("options"),
                  .program = section.words("program"),
                  .counts = section.map("counts", Section::number_of),
                  .self_checking = section.flag("self_checking"),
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

std::map<std::string, std::string> read_variation(const toml::node& node) {
  auto choices = Section::map_of(node, Section::text_of);
  if (choices.empty()) refuse_at(node.source(), "a rule that varies needs at least one choice");
  return choices;
}

Lab read_lab(const std::string& folder, const std::string& rubric = "") {
  const toml::table table = read_versioned(rubric.empty() ? folder + "/lab.toml" : rubric);
  const Section top(table, {"version", "title", "position", "file", "case", "advice", "variant"});
  top.require(!top.items("file").empty() && !top.items("case").empty(),
              "a lab needs a [[file]] and a [[case]]");
  Lab lab{file_name(folder), absolute_path(folder), top.text("title"), top.number("position", kMostPoints)};
  lab.version = static_cast<int>(top.number("version", 0));
  lab.variations = top.map("variant", read_variation);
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

std::string in_marker(const std::string& folder, std::string_view key) {
  const toml::table table = read_versioned(path_in(folder, kMarker));
  return Section(table, {"version", "lab", "variant"}).text(key);
}

std::string variant_of_work(const std::string& submission) {
  try {
    if (std::string variant = in_marker(submission, "variant"); !variant.empty()) return variant;
  } catch (const std::exception& error) {
    if (is_file(path_in(submission, kMarker))) throw Ungradable(error.what());
  }
  throw Ungradable(
      fmt::format("this lab has variants, but {} has no {} that names one; or give --variant TEXT",
                  in_quotes(submission), kMarker));
}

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

bool is_installed(const Lab& lab) {
  std::error_code absent;
  return std::filesystem::equivalent(lab.folder, data_path("labs/" + lab.name), absent);
}

void add_hidden_cases(Lab& lab, const std::string& path) {
  const toml::table table = read_versioned(path);
  for (const toml::node* node : Section(table, {"version", "case"}).items("case")) add_case(lab, *node, true);
}

std::string marker_text(const std::string& name_or_folder, const std::string& variant) {
  toml::table table{{"version", kRubricVersion},
                    {"lab", names_a_folder(name_or_folder) ? absolute_path(name_or_folder) : name_or_folder}};
  if (!variant.empty()) table.insert("variant", variant);
  std::ostringstream text;
  text << "# Tells `faultline lab` what this folder is for. Hand it in with your work.\n" << table << '\n';
  return text.str();
}

Lab lab_of_submission(const std::string& folder) {
  const std::string path = path_in(folder, kMarker);
  if (!is_file(path)) {
    throw std::invalid_argument(fmt::format(
        "{} has no {}: start with `faultline lab new`, or give --lab NAME", in_quotes(folder), kMarker));
  }
  return load_lab(in_marker(folder, "lab"));
}

Lab lab_for_work(const Lab& lab, const std::string& submission, const std::string& variant) {
  if (lab.replaces_kernel() && !lab.is_first_format() && format1::is_old_work(lab, submission)) {
    const std::string rubric = data_path("labs/format1/" + lab.name + ".toml");
    if (!is_file(rubric) || !is_installed(lab)) {
      throw Ungradable(fmt::format("{} is in the first format, but the lab {} says version = {}",
                                   in_quotes(submission), in_quotes(lab.name), lab.version));
    }
    Lab old = read_lab(lab.folder, rubric);
    std::ranges::copy_if(lab.cases, std::back_inserter(old.cases), &Case::hidden);
    return old;
  }
  Lab fitted = with_python_files(lab, submission);
  if (lab.variations.empty()) return fitted;
  return in_variant(fitted, variant.empty() ? variant_of_work(submission) : variant);
}

}  // namespace faultline::lab
