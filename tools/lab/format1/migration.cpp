#include "tools/lab/format1/migration.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/lab/format1/kernel_side.hpp"
#include "tools/lab/source_text.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab::format1 {
namespace {

// The functions of each file that are still the student's to write or change.
std::map<std::string, Words> own_functions() {
  return {
      {"emulator/mmu.cpp", {"Mmu::look_up", "Mmu::walk"}},
      {"emulator/radix_table.cpp", {"RadixTable::descend", "RadixTable::insert"}},
      {"kernel/vm/fault.cpp",
       {"fault_private", "fault_zero_fill", "fault_object", "fault_copy", "serve", "map_page", "check_access",
        "handle_fault"}},
      {"kernel/vm/cow.cpp", {"share_pages", "is_sole_owner", "copy_on_write"}},
      {"kernel/vm/swap.cpp", {"SwapSpace::allocate", "SwapSpace::release"}},
      {"kernel/vm/eviction.cpp",
       {"Pager::page_out", "Pager::write_back", "Pager::unmap_everywhere", "Pager::find_slot"}},
      {"kernel/vm/pager.cpp",
       {"Pager::allocate_frame", "Pager::recycle_oldest_pooled", "Pager::rescue_if_free", "Pager::fill"}},
      {"kernel/vm/pageout.cpp", {"PageoutDaemon::has_work", "PageoutDaemon::run"}},
      {"kernel/vm/working_set.cpp", {"WorkingSet::note_use", "WorkingSet::expire", "sample_working_set"}},
      {"kernel/vm/load_control.cpp", {"total_demand", "choose_to_suspend", "choose_to_resume"}},
  };
}

bool has_word(const Words& words, const std::string& word) {
  return std::ranges::find(words, word) != words.end();
}
bool has_text(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

std::string frozen(const std::string& name) { return read_text(data_path("labs/format1/" + name)); }
Words frozen_words(const std::string& name) {
  return split(replace_each(trim(frozen(name)), '\n', " "), ' ');
}

// Each definition that was handed out of the functions that are not the student's, by name. In those files a
// line that starts with a letter, and has a parenthesis, starts a function.
std::map<std::string, std::vector<std::vector<Token>>> kernel_functions(const std::string& path) {
  std::string source = frozen("starters/" + file_name(path));
  if (path == "kernel/vm/pager.cpp") source += frozen("starters/pager.cpp.later");
  const std::string code = code_only(source);
  std::map<std::string, std::vector<std::vector<Token>>> functions;
  for (std::size_t at = 0; at < code.size(); ++at) {
    const std::string line = code.substr(at, source.find('\n', at) - at);
    const std::size_t parameters = line.find('(');
    if (parameters != line.npos && std::isalpha(static_cast<unsigned char>(line[0])) != 0) {
      const std::size_t end = closing_bracket(code, code.find('{', at)) + 1;
      const std::string name =
          split(substitute(line.substr(0, parameters), "operator ", "operator\t"), ' ').back();
      if (!has_word(own_functions().at(path), name))
        functions[replace_each(name, '\t', " ")].push_back(tokens_of(source.substr(at, end - at)));
    }
    at += line.size();
  }
  return functions;
}

// Puts spaces in place of the definition wherever it occurs, so that the other lines keep their numbers.
bool leave_out(const std::vector<Token>& definition, const std::vector<Token>& tokens, std::string& source) {
  bool found = false;
  for (auto at = tokens.begin();
       (at = std::search(at, tokens.end(), definition.begin(), definition.end())) != tokens.end();) {
    const std::size_t start = at->start;
    at += static_cast<long>(definition.size());
    std::replace_if(
        &source[start], &source[at[-1].end], [](char letter) { return letter != '\n'; }, ' ');
    found = true;
  }
  return found;
}

// Why no compiler or linker would ever have taken this file, or nothing.
std::string plain_error_in(const std::string& source) {
  const std::string code = code_only(source);
  if (trim(code).empty()) return "it defines nothing";
  const auto count = [&](char mark) { return std::ranges::count(code, mark); };
  const bool is_plain = !has_text(code, "#if") && !has_text(code, "#define");
  return is_plain && (count('{') != count('}') || count('(') != count(')')) ? "its brackets do not match"
                                                                            : "";
}

[[noreturn]] void refuse_change(const LabFile& file, const std::string& function) {
  throw Ungradable(
      fmt::format("{} is in the first lab format, and has changed or removed {}(). Today's kernel does that "
                  "work itself, so the "
                  "change cannot be graded. Restore the function from {}",
                  file.name, function, escape_terminal(data_path("labs/format1/starters/" + file.name))));
}

Words migrate_file(const LabFile& file, const std::string& submission, Recipe& recipe) {
  std::string original = read_text(path_in(submission, file.name));
  if (original.starts_with("\xef\xbb\xbf")) original.erase(0, 3);
  if (const std::string error = plain_error_in(original); !error.empty())
    return {fmt::format("{}: error: {}", file.name, error)};
  const std::vector<Token> tokens = tokens_of(original);
  std::string source = original;
  for (const auto& [name, definitions] : kernel_functions(file.replaces[0])) {
    bool found = false;
    for (const auto& definition : definitions) found = leave_out(definition, tokens, source) || found;
    if (!found || !bodies_of(code_only(source), name).empty()) refuse_change(file, name);
  }
  const std::string stem = file.name.substr(0, file.name.find('.'));
  recipe.flags.push_back("-DREPLACES_" + stem);
  recipe.generated[file.name] = fmt::format(
      "#include \"old_kernel.hpp\"\n#line 1 \"{}\"\n{}\n\n#define THIS_IS_{}\n#include \"old_steps.hpp\"\n",
      file.name, source, stem);
  return {};
}

}  // namespace

bool is_old_work(const Lab& lab, const std::string& submission) {
  const auto code_of = [&](const std::string& name) {
    try {
      return read_text(path_in(submission, name));
    } catch (const std::runtime_error&) {
      return std::string();  // The build will say so.
    }
  };
  for (const LabFile& file : lab.files) {
    if (has_text(code_of(file.name), "faultline/paging.hpp")) return false;
  }
  return std::ranges::any_of(own_functions(), [&](const auto& entry) {
    const std::string code = code_of(file_name(entry.first));
    return has_text(code, "namespace faultline") && !has_text(code, "faultline::paging");
  });
}

std::string obstacle_in(const LabFile& file) {
  const std::string& path = file.replaces[0];
  if (file.replaces.size() > 1 || file.name != file_name(path))
    return "'name' and a list of files need version = 2";
  if (!own_functions().contains(path))
    return fmt::format("a lab of the first format can no longer replace {}", path);
  const Words possible = own_functions().at(path);
  for (const auto& [function, hint] : file.blank) {
    if (has_word(possible, function)) continue;
    return fmt::format("a lab of the first format can no longer leave {} to write; in {} it can leave {}",
                       in_quotes(function), file.name, join(possible, ", "));
  }
  return "";
}

Words migrate(const Lab& lab, const std::string& submission, Recipe& recipe) {
  for (const LabFile& file : lab.files) {
    if (Words errors = migrate_file(file, submission, recipe); !errors.empty()) return errors;
  }
  for (const std::string& header : frozen_words("headers.txt")) recipe.generated[header] = "";
  recipe.generated["layout.hpp"] = faultline::format1::layout_header();
  recipe.flags =
      recipe.flags + Words{"-Wno-unused-const-variable", "-iquote.", "-I" + data_path("labs/format1/include"),
                           "-I" + include_path() + "/faultline"};
  return {};
}

void refuse_unless_own_mistake(const Words& messages) {
  const auto first = std::ranges::find_if(messages, [](auto& line) { return has_text(line, "error: "); });
  if (first == messages.end()) return;  // The compiler passed a limit.
  std::string error = first->substr(first->find("error: ") + 7);
  for (const char* quote : {"\u2018", "\u2019"}) error = substitute(error, quote, "'");
  error = error.substr(0, error.find("; did you mean"));

  const Words pieces = split(error, '\'');
  const bool is_unknown_name =
      pieces.size() >= 3 && !has_text(error, "std::") &&
      (has_text(error, "was not declared") || has_text(error, "undeclared identifier") ||
       has_text(error, "member named") || has_text(error, "does not name a type"));
  const std::string name = !is_unknown_name                         ? ""
                           : has_text(error, "has no member named") ? pieces.end()[-2]
                                                                    : pieces[1];
  if (is_unknown_name && !has_word(frozen_words("names.txt"), name)) return;
  if (error.starts_with("expected ") || error.starts_with("stray ") || has_text(error, "return-type]") ||
      has_text(error, "missing terminating"))
    return;
  throw Ungradable(escape_terminal(fmt::format(
      "this work is in the first lab format, and {}: {}",
      is_unknown_name ? fmt::format("uses {}, which can no longer be offered there", in_quotes(name))
                      : "does not compile, perhaps only because the kernel has changed",
      *first)));
}

}  // namespace faultline::lab::format1
