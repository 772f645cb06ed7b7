#include "tools/replay/frame_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

using Cells = std::vector<Cell>;

// What fits across a page of LaTeX's article class, in digits.
constexpr std::size_t kLatexWidth = 70;

class FrameTable {
 public:
  FrameTable(const Walkthrough& walkthrough, const FrameTableOptions& options) : walk_(walkthrough) {
    for (const WalkStep& step : walk_.steps) {
      has_writes_ |= step.kind == Reference::Kind::Write;
      has_hand_ |= step.after.hand.has_value();
      has_ticks_ |= step.ticked;
      has_tlb_ |= step.tlb_hit.has_value();
    }
    add_row("reference", "before", [](const WalkStep& step) { return Cell{reference_text(step)}; });
    if (options.explain) add_row("step", "", [](const WalkStep& step) { return number_cell(step.number); });
    add_frame_rows();
    if (!walk_.score_name.empty()) add_score_rows();
    add_event_rows();
  }

  // Cuts the table into pieces no wider than `width`, each with the rows' names.
  std::vector<Table> pieces(std::size_t width) const {
    std::vector<Table> tables;
    std::size_t used = 0;
    for (std::size_t column = 1; column < rows_[0].size(); ++column) {
      if (tables.empty() || used + width_of_column(column) > width) {
        tables.push_back({std::vector<Cells>(rows_.size()), Table::Style::Grid});
        used = copy_column(0, tables.back());
      }
      used += copy_column(column, tables.back());
    }
    return tables;
  }

  std::string legend() const {
    std::vector<std::string_view> parts;
    if (walk_.shows_reference_bits) parts.emplace_back("(1) and (0) are reference bits");
    if (has_hand_) parts.emplace_back("> is the hand");
    if (has_writes_) parts.emplace_back("* is a write or a dirty page");
    const std::string scores =
        fmt::format("\"{0} in 0\" is the {0} of the page in frame 0", walk_.score_name);
    if (!walk_.score_name.empty()) parts.emplace_back(scores);
    return parts.empty() ? "" : fmt::format("After each reference: {}.", fmt::join(parts, ", "));
  }

 private:
  static Cell number_cell(u64 number) { return {number == 0 ? "" : std::to_string(number)}; }

  static std::string reference_text(const WalkStep& step) {
    constexpr std::string_view kPatterns[] = {"{}", "{}*", "free {}", "clean {}", "tick"};
    return fmt::format(fmt::runtime(kPatterns[static_cast<std::size_t>(step.kind)]), step.page);
  }

  std::string frame_text(const MemoryView& view, std::size_t index) const {
    const FrameView& frame = view.frames[index];
    if (frame.page.empty()) return ".";
    const char* const bit = !walk_.shows_reference_bits ? "" : frame.referenced ? "(1)" : "(0)";
    return fmt::format("{}{}{}{}", view.hand == index ? ">" : "", frame.page, frame.dirty ? "*" : "", bit);
  }

  void add_row(std::string name, std::string at_start, const std::function<Cell(const WalkStep&)>& cell_of) {
    Cells& row = rows_.emplace_back(Cells{{std::move(name)}});
    if (walk_.preloaded) row.push_back({std::move(at_start)});
    for (const WalkStep& step : walk_.steps) row.push_back(cell_of(step));
  }

  void add_frame_rows() {
    for (std::size_t i = 0; i < walk_.steps[0].after.frames.size(); ++i) {
      add_row(walk_.frames == 0 ? "page " + walk_.pages[i] : fmt::format("frame {}", i),
              walk_.preloaded ? frame_text(*walk_.preloaded, i) : "", [&](const WalkStep& step) {
                return Cell{frame_text(step.after, i), step.fault && step.frame == i};
              });
    }
    if (walk_.frames != 0) return;
    add_row("size", "", [](const WalkStep& step) {
      return number_cell(std::ranges::count_if(step.after.frames,
                                               [](const FrameView& frame) { return !frame.page.empty(); }));
    });
  }

  void add_score_rows() {
    for (std::size_t i = 0; i < walk_.steps[0].after.frames.size(); ++i) {
      add_row(fmt::format("{} in {}", walk_.score_name, i),
              walk_.preloaded ? walk_.preloaded->frames[i].score : "",
              [&](const WalkStep& step) { return Cell{step.after.frames[i].score}; });
    }
  }

  void add_event_rows() {
    add_row("fault", "", [](const WalkStep& step) { return Cell{step.fault ? "F" : "", true}; });
    add_row("victim", "",
            [](const WalkStep& step) { return Cell{fmt::format("{}", fmt::join(step.victims, ","))}; });
    add_row("hit", "", [](const WalkStep& step) { return Cell{step.number != 0 && !step.fault ? "H" : ""}; });
    if (has_writes_)
      add_row("write-back", "", [](const WalkStep& step) { return Cell{std::string(step.writebacks, 'W')}; });
    if (has_ticks_) add_row("tick", "", [](const WalkStep& step) { return Cell{step.ticked ? "T" : ""}; });
    if (has_tlb_)
      add_row("TLB hit", "", [](const WalkStep& step) { return Cell{step.tlb_hit == true ? "H" : ""}; });
  }

  std::size_t width_of_column(std::size_t column) const {
    std::size_t width = 0;
    for (const Cells& row : rows_) width = std::max(width, width_of(row[column].text));
    return width + 2;
  }

  std::size_t copy_column(std::size_t column, Table& table) const {
    for (std::size_t i = 0; i < rows_.size(); ++i) table.rows[i].push_back(rows_[i][column]);
    return width_of_column(column);
  }

  const Walkthrough& walk_;
  std::vector<Cells> rows_;
  bool has_writes_ = false;
  bool has_hand_ = false;
  bool has_ticks_ = false;
  bool has_tlb_ = false;
};

std::vector<std::string> explanations_of(const Walkthrough& walkthrough) {
  std::vector<std::string> lines;
  lines.reserve(walkthrough.steps.size());
  for (const WalkStep& step : walkthrough.steps) {
    lines.push_back(step.number == 0 ? step.explanation
                                     : fmt::format("Step {}. {}", step.number, step.explanation));
  }
  return lines;
}

}  // namespace

std::string title_of(const Walkthrough& walkthrough) {
  if (walkthrough.frames == 0) return walkthrough.policy;
  return fmt::format("{}, {}", walkthrough.policy, counted(walkthrough.frames, "frame"));
}

void add_frame_table(Document& document, const Walkthrough& walkthrough, const FrameTableOptions& options) {
  if (walkthrough.steps.empty()) return;
  const FrameTable table(walkthrough, options);
  for (const Table& piece : table.pieces(document.markup() == Markup::Latex ? kLatexWidth : options.width))
    document.table(piece);
  if (const std::string legend = table.legend(); !legend.empty()) document.paragraph(legend);
  if (options.explain) document.list(explanations_of(walkthrough));
}

}  // namespace faultline::replay
