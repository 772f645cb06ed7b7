#include "tools/reference_strings/list_ambiguity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/reference_strings/detection.hpp"
#include "tools/reference_strings/prose.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

using ListLines = std::span<const ListLine>;

[[noreturn]] void refuse_as_ambiguous(const ListLine& line, std::string_view text, std::string_view cause) {
  refuse_line(
      line.row->line, text,
      fmt::format("{}. If every item is a reference, pass --format pages or --format addresses", cause));
}

// An item and the one before it, as they were written.
std::string_view with_previous(const ListLine& line, std::size_t at) {
  return {line.items[at - 1].page.begin(), line.items[at].page.end()};
}

bool has_digits(const Item& item, std::size_t least, std::size_t most) {
  return is_numeral(item.page, 10) && item.page.size() >= least && item.page.size() <= most;
}

// "1,024 2,048" and "1 024 2 048", but not "100,200,300" or "001 002".
void refuse_thousands(ListLines lines) {
  constexpr std::string_view kCause = "may be one number with a thousands separator: remove that";
  std::optional<std::pair<const ListLine*, std::size_t>> first_group;
  bool only_in_groups = true;
  bool other_gaps = false;
  for (const ListLine& line : lines) {
    for (std::size_t at = 1; at < line.items.size(); ++at) {
      const Item& item = line.items[at];
      const bool group = has_digits(item, 3, 3) && has_digits(line.items[at - 1], 1, 3) &&
                         item.gap.size() == 1 && item.link == Link::Plain;
      const bool short_lead = group && line.items[at - 1].page.size() < 3;
      if (short_lead && item.page[0] == '0') refuse_as_ambiguous(line, with_previous(line, at), kCause);
      const bool tight = item.gap == "," || item.gap == "'";
      if (tight && group && !first_group) first_group = {&line, at};
      only_in_groups &= !tight || group;
      other_gaps |= !tight || (short_lead && lines.size() > 1);
    }
  }
  if (first_group && only_in_groups && other_gaps)
    refuse_as_ambiguous(*first_group->first, with_previous(*first_group->first, first_group->second), kCause);
}

// Whether punctuation shows that each line goes on in the next.
bool is_wrapped(const Sample& sample, ListLines lines) {
  const auto goes_on = [](const ListLine& line) {
    const std::string_view text = trim(line.row->text);
    return text.ends_with(',') || text.ends_with('-') || text.ends_with("->");
  };
  const auto count = [&](std::string_view characters) {
    return std::ranges::count_if(lines[0].row->text,
                                 [&](char c) { return characters.find(c) < characters.size(); });
  };
  return !sample.label.empty() || count("([{<") > count(")]}>") ||
         (sample.whole && !goes_on(lines.back()) &&
          std::ranges::all_of(lines.first(lines.size() - 1), goes_on));
}

void refuse_columns(ListLines lines) {
  std::map<std::size_t, std::size_t> lines_of_length;
  for (const ListLine& line : lines) ++lines_of_length[line.items.size()];
  for (const ListLine& line : lines) {
    // The last column of a table may be optional.
    const std::size_t length = line.items.size();
    const std::size_t alike = lines_of_length[length] + (lines.size() > 2 ? lines_of_length[length + 1] : 0);
    if (length < 2 || alike < 2 || alike * 2 <= lines.size()) continue;
    const std::string example = length == 2   ? "skip,page or --columns pid,address"
                                : length == 3 ? "skip,pid,address"
                                              : "skip,page,skip,...";
    const bool labelled =
        length == 2 && Numerals({line.items[1].page}).could_be_addresses() && line.items[0].page <= "2";
    refuse_as_ambiguous(
        line, line.row->text,
        fmt::format(
            "and the lines like it may be {} columns with no names: say what they hold, as in --columns {}{}",
            length, example, labelled ? ", or pass --format dinero" : ""));
  }
}

// Many assignments' files start or end with the number of frames, or of references.
void refuse_settings(ListLines lines) {
  const auto is_long = [](const ListLine& line) { return line.items.size() > 3; };
  if (lines.size() == 2 && is_long(lines[0]) && lines[1].items.size() == 1)
    refuse_as_ambiguous(lines[1], lines[1].row->text,
                        "is alone below the string, so it may be the number of frames: remove it");
  if (lines[0].items.size() <= 3 && lines.size() <= 5 &&
      std::ranges::any_of(lines, [&](const ListLine& line) {
        return is_long(line) && line.items.size() >= 2 * lines[0].items.size();
      })) {
    refuse_as_ambiguous(
        lines[0], lines[0].row->text,
        "is shorter than the lines below it, so it may be a count or the number of frames: remove it");
  }
}

// A gap's punctuation, whatever the spaces and quotes around it.
std::string punctuation_of(std::string_view gap) {
  std::string marks(gap);
  std::erase_if(marks, [](char c) { return c == ' ' || c == '\t' || c == '"' || c == '\''; });
  return marks;
}

// "1:5 2:6", "(1,5) (2,6)", "1 5, 2 6" and "3) 7 0 1".
void refuse_groups(const ListLine& line) {
  std::vector<std::string> gaps;
  for (std::size_t at = 1; at < line.items.size(); ++at) {
    const Item& item = line.items[at];
    const bool has_and = std::ranges::any_of(item.gap, [](char c) { return c == '&' || (c | 0x20) == 'n'; });
    if (item.link == Link::Plain && !has_and && !item.loose_mark && !line.items[at - 1].loose_mark)
      gaps.push_back(punctuation_of(item.gap));
  }
  if (std::ranges::adjacent_find(gaps, std::not_equal_to()) == gaps.end()) return;
  const auto groups = [](const std::string& gap) {
    return gap.find_first_of(":()[]{}<") != std::string::npos;
  };
  const bool pairs = gaps.size() % 2 == 1 && gaps.size() + 1 == line.items.size() &&
                     std::equal(gaps.begin() + 2, gaps.end(), gaps.begin());
  if (pairs || std::ranges::any_of(gaps, groups))
    refuse_as_ambiguous(line, line.row->text, "has its items in groups. Write a process and its page as 1/5");
}

bool has_word(const ListLine& line) {
  return std::ranges::any_of(line.items, [](const Item& item) { return is_prose(item.page); });
}

}  // namespace

void refuse_ambiguous_list(const Sample& sample, ListLines lines) {
  if (lines.empty()) return;
  refuse_thousands(lines);
  const bool wrapped = is_wrapped(sample, lines);
  if (!wrapped) refuse_columns(lines);
  // A word will be refused by its own name.
  if (std::ranges::any_of(lines, has_word)) return;
  if (!wrapped) refuse_settings(lines);
  for (const ListLine& line : lines) refuse_groups(line);
}

}  // namespace faultline::reference_strings
