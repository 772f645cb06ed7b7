#include "tools/reference_strings/list_items.hpp"

#include <fmt/format.h>

#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/prose.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

bool has_piece(std::string_view text, std::string_view piece) {
  return text.find(piece) != std::string_view::npos;
}

Link link_of(const Token& token, bool first) {
  const std::string_view gap = token.gap;
  if (gap.find_first_not_of(" ,") == std::string_view::npos) return Link::Plain;
  const auto with_gap = [&] { return trim({gap.begin(), token.text.end()}); };
  if (has_piece(gap, "..") || has_piece(lower_case(gap), "to")) {
    if (first || has_piece(gap, "-")) refuse_text(with_gap(), "is not a whole range, such as 1..9");
    return has_piece(gap, "..") && gap.find_first_of(" ,") != std::string_view::npos ? Link::Ellipsis
                                                                                     : Link::Range;
  }
  if (!has_piece(gap, "-") || has_piece(gap, "->")) return Link::Plain;
  if (gap.ends_with('-') && (first || gap.find_first_not_of('-') != std::string_view::npos)) {
    refuse_text(
        {gap.end() - 1, token.text.end()},
        token.text == "1" ? "is negative. If it only marks the end of the string, remove it" : "is negative");
  }
  if (gap.find_first_not_of("- \t") != std::string_view::npos)
    refuse_text(with_gap(), "has a dash in place of a page");
  return first ? Link::Plain : Link::Dash;
}

}  // namespace

void refuse_text(std::string_view text, std::string_view cause) {
  throw std::invalid_argument(fmt::format("{} {}", excerpt(text), cause));
}

// Makes "and" part of a gap, and drops the full stop of a string that was copied from a sentence.
void ItemSplitter::drop_words() {
  std::size_t kept = 0;
  for (std::size_t at = 0; at < tokens_.size(); ++at) {
    const Token token = tokens_[at];
    const char first = token.text[0];
    const bool may_be_word = first == '&' || (first > '9' && token.text.size() > 1 && token.text[1] > '9');
    if (!may_be_word || !is_connective(token.text)) {
      tokens_[kept++] = token;
    } else {
      std::string_view& gap = at + 1 < tokens_.size() ? tokens_[at + 1].gap : tail_;
      gap = {token.gap.begin(), gap.end()};
    }
  }
  tokens_.resize(kept);
  if (kept == 0 || !tokens_.back().text.ends_with('.')) return;
  tokens_.back().text.remove_suffix(1);
  if (tokens_.back().text.empty() && kept == 1) refuse_text(".", "is not a page");
  if (tokens_.back().text.empty()) tokens_.pop_back();
}

// The mark that a token is, if it is one here and not a page called R or W.
std::optional<Reference::Kind> ItemSplitter::loose_mark(std::size_t at) const {
  if (at == tokens_.size()) return std::nullopt;
  const Token& token = tokens_[at];
  const bool attached = at > 0 && token.gap.size() == 1 && (token.gap[0] == ':' || token.gap[0] == '(');
  return marks_ != LooseMarks::None || attached ? mark_in(token.text) : std::nullopt;
}

std::span<const Item> ItemSplitter::split(std::string_view line) {
  tail_ = split_tokens(line, tokens_, Dashes::Split);
  drop_words();
  if (has_piece(tail_, "..") || has_piece(lower_case(tail_), "to"))
    refuse_text(trim(tail_),
                "ends the line: write out the pages that it stands for, or a range such as 1..9");
  items_.clear();
  items_.reserve(tokens_.size());
  const bool marks_lead = marks_ == LooseMarks::Before;
  for (std::size_t at = 0; at < tokens_.size(); ++at) {
    Item& item = items_.emplace_back();
    item.gap = tokens_[at].gap;
    if (item.gap.size() != 1 || item.gap[0] == '-') item.link = link_of(tokens_[at], at == 0);
    auto mark = marks_lead ? loose_mark(at) : std::nullopt;
    if (mark && ++at == tokens_.size()) refuse_text(tokens_.back().text, "has no page after it");
    if (mark && tokens_[at].gap.ends_with(" -")) link_of(tokens_[at], true);
    const MarkedPage marked = without_mark(tokens_[at].text);
    if (!marks_lead && (mark = loose_mark(at + 1))) ++at;
    item.page = marked.page;
    item.kind = mark.value_or(marked.kind);
    item.loose_mark = mark.has_value();
  }
  return items_;
}

}  // namespace faultline::reference_strings
