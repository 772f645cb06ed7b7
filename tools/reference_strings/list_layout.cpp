// How a list of pages is written.
#include <fmt/format.h>

#include <algorithm>

#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/column_names.hpp"
#include "tools/reference_strings/detection.hpp"
#include "tools/reference_strings/list_ambiguity.hpp"
#include "tools/reference_strings/prose.hpp"

namespace faultline::reference_strings {
namespace {

class ListDetector {
 public:
  explicit ListDetector(Detection& detection)
      : detection_(detection),
        sample_(detection.sample),
        options_(detection.options),
        layout_(detection.layout) {}

  void detect() {
    layout_.names = has_names();
    layout_.loose_marks = guess_loose_marks();
    split_lines();
    if (!options_.format && !layout_.ticks) refuse_ambiguous_list(sample_, lines_);
    layout_.many_a_line = !mostly(lines_, [](const ListLine& line) { return line.items.size() == 1; }) ||
                          (options_.format && lines_.size() <= kFewLines);
    layout_.many_a_line |= layout_.ticks;
    find_processes();
    find_run();
    if (layout_.names) {
      layout_.upper_case = !pages_.empty() && pages_[0][0] <= 'Z';
      detection_.note("Read as pages named by letters, in either case.");
    } else {
      detect_numbers();
    }
    find_ranges();
    note_spelling();
  }

 private:
  // Among more lines of one page each, a line of several is a mistake even if the format was given.
  static constexpr std::size_t kFewLines = 5;

  static std::string_view page_of(std::string_view item) { return item.substr(item.find('/') + 1); }

  bool has_names() const {
    Words pages;
    for (const Row& row : sample_.rows) {
      for (const Token& token : tokens_of(row.text, Dashes::Split)) {
        const std::string_view text = token.text.substr(0, token.text.find('.'));
        if (!text.empty() && !mark_in(text) && !is_connective(text) && !is_tick(text))
          pages.push_back(page_of(without_mark(text).page));
      }
    }
    const bool letters = mostly(pages, [](std::string_view page) { return page_name_in(page).has_value(); });
    return (letters || (pages.empty() && sample_.rows.size() == 1)) && !options_.radix &&
           layout_.format == Format::Pages;
  }

  // Among letters, an R or a W is a mark only if every page has one.
  LooseMarks guess_loose_marks() const {
    if (sample_.rows.empty()) return LooseMarks::None;
    const bool before = mark_in(sample_.rows[0].tokens[0].text).has_value();
    for (const Row& row : sample_.rows) {
      const std::vector<Token>& tokens = row.tokens;
      for (std::size_t i = 0; layout_.names && i < tokens.size(); ++i) {
        if (tokens.size() % 2 != 0 || mark_in(tokens[i].text).has_value() != (i % 2 == (before ? 0 : 1)))
          return LooseMarks::None;
      }
    }
    return before ? LooseMarks::Before : LooseMarks::After;
  }

  // A line that cannot be split is left for the parser to refuse in its turn.
  void split_lines() {
    ItemSplitter splitter(layout_.loose_marks);
    for (const Row& row : sample_.rows) {
      try {
        const std::span<const Item> items = splitter.split(row.text);
        if (!items.empty()) lines_.push_back({&row, {items.begin(), items.end()}});
        for (const Item& item : items) {
          layout_.ticks |= is_tick(item.page);
          if (!is_tick(item.page)) pages_.push_back(item.page);
        }
      } catch (const std::invalid_argument& cause) {
        if (lines_.empty()) throw std::invalid_argument(fmt::format("line {}: {}", row.line, cause.what()));
      }
    }
  }

  void find_processes() {
    layout_.processes =
        mostly(pages_, [](std::string_view page) { return std::ranges::count(page, '/') == 1; });
    if (!layout_.processes) return;
    layout_.named_processes = mostly(pages_, [](std::string_view page) { return page[0] > '9'; });
    std::ranges::transform(pages_, pages_.begin(), page_of);
  }

  // What the header or the label calls the numbers.
  std::optional<Meaning> subject() const {
    if (sample_.names.size() == 1) return meaning_of(sample_.names[0]);
    const std::vector<Token> words = tokens_of(sample_.label);
    const auto is_address = [](const Token& word) { return meaning_of(word.text) == Meaning::Address; };
    return std::ranges::any_of(words, is_address) ? std::optional(Meaning::Address) : std::nullopt;
  }

  // A string of one reference is of no use, so one long word is many pages.
  void find_run() {
    if (options_.format || options_.page_size || options_.radix || layout_.processes || layout_.ticks ||
        pages_.empty())
      return;
    const std::string_view word = pages_[0];
    if (pages_.size() == 1 && sample_.rows.size() == 1 && (sample_.whole || word.size() > 20) &&
        could_be_run_together(word) && subject() != Meaning::Address &&
        lines_[0].items[0].kind == Reference::Kind::Read && !lines_[0].items[0].loose_mark) {
      layout_.run_together = true;
      layout_.names = !is_numeral(word, 10);
      pages_ = {word.substr(0, 1)};
      return;
    }
    const auto is_letters = [](std::string_view page) {
      return is_numeral(page, 16) && page.find_first_of("0123456789") == std::string_view::npos;
    };
    if (!layout_.names && std::ranges::all_of(pages_, is_letters)) {
      refuse_line(lines_[0].row->line, word,
                  "may be several pages or one hexadecimal number: put spaces between the letters, or pass "
                  "--radix 16");
    }
  }

  void detect_numbers() {
    const Numerals numerals(pages_);
    const bool hexadecimal = numerals.hexadecimal();
    const std::optional<Meaning> called = subject();
    const bool named = called == Meaning::Page || called == Meaning::Address || called == Meaning::Offset;
    const bool addresses = options_.page_size ||
                           (named ? called != Meaning::Page : hexadecimal && numerals.could_be_addresses());
    if (!options_.format && addresses) layout_.format = Format::Addresses;
    if (layout_.format == Format::Addresses)
      layout_.page_size = options_.page_size.value_or(kDefaultPageSize);
    layout_.radix = options_.radix.value_or(hexadecimal ? 16 : 10);
    detection_.note_numbers(hexadecimal || (layout_.page_size == 0 && !numerals.could_be_addresses()));
    if (options_.format || options_.page_size) return;
    if (addresses) return detection_.note("If they are page numbers, pass --format pages.");
    if (!named && numerals.widest >= Numerals::kAddressDigits - 1)
      detection_.note("If they are addresses, pass --page-size.");
  }

  // Dashes that join three pages, as in "7-0-1", cannot make ranges.
  void find_ranges() {
    const auto is_dash = [](const Item& item) { return item.link == Link::Dash; };
    const auto both_dashes = [&](const Item& a, const Item& b) { return is_dash(a) && is_dash(b); };
    layout_.dashes_separate = std::ranges::any_of(lines_, [&](const ListLine& line) {
      return std::ranges::adjacent_find(line.items, both_dashes) != line.items.end();
    });
    for (const auto& [row, items] : lines_) {
      for (std::size_t at = 1; at < items.size(); ++at) {
        if (items[at].link == Link::Plain) continue;
        const std::string_view text(items[at - 1].page.begin(), items[at].page.end());
        const bool alone = !is_dash(items[at - 1]) && (at + 1 == items.size() || !is_dash(items[at + 1]));
        if (!layout_.dashes_separate || !is_dash(items[at])) {
          if (first_range_.empty()) first_range_ = text;
        } else if (alone && items.size() > 2) {
          refuse_line(row->line, text,
                      "may be two pages or a range: use commas between pages, and 1..9 for a range");
        }
      }
    }
    layout_.lengths = !first_range_.empty();
    layout_.many_a_line |= layout_.lengths && lines_.size() <= kFewLines;
  }

  void note_spelling() {
    if (layout_.run_together) {
      detection_.note(layout_.names
                          ? "Each letter was taken as a page (--radix 16 if this is one number)."
                          : "Each digit was taken as a page (--format pages if this is one number).");
    } else if (pages_.size() == 1 && pages_[0].size() > 1 && !options_.format && layout_.page_size == 0) {
      detection_.note(fmt::format("{} was taken as one page. If it is several, put spaces between them.",
                                  excerpt(pages_[0])));
    }
    if (layout_.dashes_separate) detection_.note("Dashes were taken as separators.");
    if (layout_.lengths)
      detection_.note(fmt::format("A range such as {} stands for every page from its first to its last.",
                                  excerpt(first_range_)));
    if (layout_.processes)
      detection_.note("Each item was taken as PROCESS/PAGE, and each process has its own pages.");
    if (layout_.many_a_line && lines_.size() > 1) detection_.note("The lines were joined into one string.");
  }

  Detection& detection_;
  const Sample& sample_;
  const ReadOptions& options_;
  Layout& layout_;
  std::vector<ListLine> lines_;
  Words pages_;
  std::string_view first_range_;
};

}  // namespace

void detect_list(Detection& detection) { ListDetector(detection).detect(); }

}  // namespace faultline::reference_strings
