#include "tools/report/text_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::report {
namespace {

using Cells = std::vector<std::string>;

constexpr std::size_t kWidestCell = 72;
constexpr std::size_t kWidestParagraph = 100;

bool starts_character(char byte) { return (byte & 0xc0) != 0x80; }
std::size_t width_of(std::string_view text) {
  return std::count_if(text.begin(), text.end(), starts_character);
}

// Harmless, and short enough for a table.
std::string cell_text(std::string_view raw) {
  std::string text = escape_terminal(raw);
  if (text.size() <= kWidestCell) return text;
  std::size_t end = kWidestCell - 3;
  while (!starts_character(text[end])) --end;
  return text.substr(0, end) + "...";
}

std::string format_pages(u64 pages, PageSize page_size) { return format_size(pages * page_size.bytes()); }
std::string format_wait(Nanoseconds time) {
  return time == 0 ? "-" : format_duration(static_cast<double>(time));
}

class Sheet {
 public:
  Sheet(std::size_t top, const Colour& colour) : top_(top), colour_(colour) {}

  void line(std::string_view text) { text_.append(text).push_back('\n'); }
  void title(std::string_view text) { line(colour_.bold(text)); }

  // The lines after the first are indented under it.
  void paragraph(std::string_view mark, std::string_view words) {
    std::string text(mark);
    for (const std::string& word : split(escape_terminal(words), ' ')) {
      if (text.size() > mark.size() && width_of(text) + width_of(word) >= kWidestParagraph)
        line(std::exchange(text, std::string(mark.size(), ' ')));
      text += (text.size() > mark.size() ? " " : "") + word;
    }
    line(text);
  }

  // Adds the first of `items`, each as cells_of(item). The first `numbers` columns are aligned right.
  void table(Cells header, std::size_t numbers, const auto& items, auto cells_of) {
    if (items.empty()) return;
    std::vector<Cells> rows{std::move(header)};
    for (const auto& item : std::span(items).first(std::min(top_, items.size())))
      rows.push_back(cells_of(item));
    add_rows(std::move(rows), numbers);
    if (items.size() > top_)
      line(colour_.dim(fmt::format("  and {} more", format_count(items.size() - top_))));
  }

  void add_rows(std::vector<Cells> rows, std::size_t numbers) {
    std::vector<std::size_t> widths(rows.front().size());
    for (Cells& row : rows) {
      for (std::size_t at = 0; at < row.size(); ++at) {
        row[at] = cell_text(row[at]);
        widths[at] = std::max(widths[at], width_of(row[at]));
      }
    }
    line("");
    title(aligned(rows.front(), widths, numbers));
    for (const Cells& row : std::span(rows).subspan(1)) line(aligned(row, widths, numbers));
  }

  std::string text() const { return text_; }

 private:
  static std::string aligned(const Cells& row, const std::vector<std::size_t>& widths, std::size_t numbers) {
    std::string text;
    for (std::size_t at = 0; at < row.size(); ++at) {
      const std::string padding(widths[at] - width_of(row[at]), ' ');
      text += "  " + (at < numbers ? padding + row[at] : row[at] + padding);
    }
    return text.erase(text.find_last_not_of(' ') + 1);
  }

  std::size_t top_;
  Colour colour_;
  std::string text_;
};

std::string machine_text(const trace::RunInfo& run) {
  return fmt::format("{} ({} frames), {}, pageout {}", format_pages(run.frames, run.page_size),
                     format_count(run.frames), escape_terminal(run.policy), run.pageout ? "on" : "off");
}

void add_totals(Sheet& sheet, const Summary& summary) {
  const Totals& totals = summary.totals;
  std::string kinds;
  for (std::size_t kind = 0; kind < kFaultKinds; ++kind) {
    if (totals.faults.kinds[kind] == 0) continue;
    kinds += fmt::format("{}{} {}", kinds.empty() ? ": " : ", ", format_count(totals.faults.kinds[kind]),
                         name_of(static_cast<FaultKind>(kind)));
  }
  if (const std::string part = summary.selection.describe(); !part.empty())
    sheet.line("  only         " + escape_terminal(part));
  sheet.line(fmt::format("  memory       {}", machine_text(summary.run)));
  sheet.line(fmt::format("  time         {} for {} instructions; faults waited {} for the disk",
                         format_duration(static_cast<double>(totals.duration)),
                         format_count(totals.instructions),
                         format_duration(static_cast<double>(totals.faults.waited))));
  sheet.line(fmt::format("  faults       {}{}", format_count(totals.faults.faults), kinds));
  sheet.line(fmt::format("  paging       {} evictions, {} refaults, {} swap reads, {} swap writes",
                         format_count(totals.evictions), format_count(totals.faults.refaults),
                         format_count(totals.swap_reads), format_count(totals.swap_writes)));
}

void add_needs(Sheet& sheet, const Summary& summary, const MemoryNeeds& needs) {
  const auto size = [&](u64 pages) { return format_pages(pages, summary.run.page_size); };
  if (const auto& set = summary.working_set) {
    sheet.line(fmt::format("  working set  {} on average and {} at most, in {} instructions",
                           size(set->mean_pages), size(set->peak_pages),
                           format_count(set->window_instructions)));
  }
  sheet.line(fmt::format("  needs        {} to run at all with no swap", size(needs.without_swap)));
  if (!needs.full_speed)
    return sheet.line(
        "               (record with --miss-curve sampled to learn how much it needs to run fast)");
  sheet.line(fmt::format("               {}{} to be within 10% of full speed on this disk",
                         size(*needs.full_speed), needs.full_speed_unseen ? " or less" : ""));
  if (needs.thrashing) {
    sheet.line(fmt::format("               {} not to thrash: in less, paging takes longer than the work",
                           size(*needs.thrashing)));
  } else if (summary.miss_curve && summary.miss_curve->sampled) {
    sheet.line("               (record with --miss-curve exact to see where it thrashes)");
  }
}

void add_phases(Sheet& sheet, const Summary& summary) {
  sheet.table(
      {"faults", "refaults", "time", "working set", "phase"}, 4, summary.phases, [&](const Row<Phase>& row) {
        const Phase& phase = row.subject;
        return Cells{format_count(row.tally.faults), format_count(row.tally.refaults),
                     format_wait(phase.duration),
                     summary.working_set ? format_pages(phase.working_set, summary.run.page_size) : "-",
                     phase.times == 1 ? phase.name
                                      : fmt::format("{} ({} times)", phase.name, format_count(phase.times))};
      });
}

void add_allocations(Sheet& sheet, const Summary& summary) {
  sheet.table(
      {"faults", "refaults", "waited", "allocated", "at peak", "on pages", "untouched", "allocation site"}, 7,
      summary.allocations, [&](const Row<AllocationSite>& row) {
        const auto& [code, use] = row.subject;
        return Cells{format_count(row.tally.faults),
                     format_count(row.tally.refaults),
                     format_wait(row.tally.waited),
                     format_size(use.allocated_bytes),
                     format_size(use.peak_bytes),
                     format_count(use.peak_pages),
                     summary.knows_untouched() ? format_size(use.untouched_bytes) : "-",
                     code.line == 0 ? code.function : code.line_name() + "  " + code.function};
      });
}

// A table of faults: three columns of figures, then those of `names_of`.
template <class Subject>
void add_faults(Sheet& sheet, u64 total, const Table<Subject>& table, const Cells& titles, auto names_of) {
  const auto joined = [](Cells cells, const Cells& more) {
    cells.insert(cells.end(), more.begin(), more.end());
    return cells;
  };
  sheet.table(joined({"faults", "share", "waited"}, titles), 3, table, [&](const Row<Subject>& row) {
    const double share = 100.0 * static_cast<double>(row.tally.faults) / static_cast<double>(total);
    return joined(
        {format_count(row.tally.faults), fmt::format("{:.1f}%", share), format_wait(row.tally.waited)},
        names_of(row.subject));
  });
}

void add_tables(Sheet& sheet, const Summary& summary) {
  const u64 total = summary.totals.faults.faults;
  add_phases(sheet, summary);
  add_allocations(sheet, summary);
  add_faults(sheet, total, summary.functions, {"function", "in"}, [](const CodeSite& code) {
    return Cells{code.function, code.module};
  });
  add_faults(sheet, total, summary.lines, {"line", "code"}, [](const CodeSite& code) {
    return Cells{code.line_name(), code.text.empty() ? "in " + code.function : code.text};
  });
  add_faults(sheet, total, summary.call_paths, {"function", "called from"}, [](const CallPath& path) {
    return Cells{path.front(), fmt::to_string(fmt::join(path.begin() + 1, path.end(), " < "))};
  });
  add_faults(sheet, total, summary.scripts, {"on behalf of", "in"}, [](const CodeSite& code) {
    return Cells{code.function, code.line == 0 ? code.path : code.line_name()};
  });
  add_faults(sheet, total, summary.data, {"data", "in"}, [](const DataSite& data) {
    return Cells{data.name, data.region};
  });
  add_faults(sheet, total, summary.regions, {"region"}, [](const std::string& name) { return Cells{name}; });
  add_faults(sheet, total, summary.processes, {"process", "command"}, [](const ProcessName& process) {
    return Cells{std::to_string(process.pid), process.command};
  });
  sheet.table({"refused", "and handled, in"}, 1, summary.refused, [](const RefusedAccesses& refused) {
    return Cells{format_count(refused.count), refused.code.label()};
  });
  sheet.table({"refaults", "process", "page", "of"}, 3, summary.refaulted_pages,
              [](const RefaultedPage& page) {
                return Cells{format_count(page.refaults), std::to_string(page.pid),
                             fmt::format("{:#x}", page.address.value), page.data.label()};
              });
}

// The curve at each doubling of memory, and where it levels off.
void add_curve(Sheet& sheet, const MissCurve& curve, const trace::RunInfo& run) {
  std::vector<Cells> rows{{"memory", "frames", "LRU faults", curve.sampled ? "(sampled)" : ""}};
  for (const auto [size, faults] : curve.points) {
    const char* mark = size == curve.levels_off.frames ? "levels off"
                       : size == run.frames            ? "this run's memory"
                                                       : "";
    if (*mark || std::has_single_bit(size)) {
      rows.push_back({format_pages(size, run.page_size), format_count(size), format_count(faults), mark});
    }
  }
  sheet.add_rows(std::move(rows), 3);
}

Cells change_cells(const Change& change, std::string (*format)(u64)) {
  const char* sign = change.after < change.before ? "-" : change.after > change.before ? "+" : "";
  return {format(change.before), format(change.after), sign + format(change.size()), change.name};
}

void add_changed_totals(Sheet& sheet, const Summary& before, const Summary& after) {
  std::vector<Cells> rows{{"before", "after", "change", "total"}};
  const auto add = [&](const char* name, std::string (*format)(u64), auto figure_of) {
    rows.push_back(change_cells({name, figure_of(before), figure_of(after)}, format));
  };
  add("faults", format_count, [](const Summary& run) { return run.totals.faults.faults; });
  add("evictions", format_count, [](const Summary& run) { return run.totals.evictions; });
  add("swap reads", format_count, [](const Summary& run) { return run.totals.swap_reads; });
  add("swap writes", format_count, [](const Summary& run) { return run.totals.swap_writes; });
  add("instructions", format_count, [](const Summary& run) { return run.totals.instructions; });
  add("virtual time", format_wait, [](const Summary& run) { return run.totals.duration; });
  if (before.memory && after.memory) {
    add("memory with no swap", format_size,
        [](const Summary& run) { return run.memory->without_swap * run.run.page_size.bytes(); });
    if (before.memory->full_speed && after.memory->full_speed)
      add("memory for full speed", format_size,
          [](const Summary& run) { return *run.memory->full_speed * run.run.page_size.bytes(); });
  }
  sheet.add_rows(std::move(rows), 3);
}

}  // namespace

std::string summary_text(const Summary& summary, std::size_t top, const Colour& colour) {
  Sheet sheet(top, colour);
  sheet.title(escape_terminal(command_line(summary.run.command)));
  for (const Finding& finding : summary.findings) sheet.paragraph("  * ", finding.text);
  if (!summary.findings.empty()) sheet.line("");
  add_totals(sheet, summary);
  if (summary.memory) add_needs(sheet, summary, *summary.memory);
  add_tables(sheet, summary);
  if (summary.miss_curve) add_curve(sheet, *summary.miss_curve, summary.run);
  return sheet.text();
}

std::string comparison_text(const Comparison& comparison, std::size_t top, const Colour& colour) {
  Sheet sheet(top, colour);
  for (const auto& [name, run] :
       {std::pair("before", &comparison.before.run), {"after", &comparison.after.run}}) {
    sheet.line(fmt::format("{:6}  {}  in {}", name, escape_terminal(command_line(run->command)),
                           machine_text(*run)));
  }
  if (const std::string part = comparison.after.selection.describe(); !part.empty())
    sheet.line("only    " + escape_terminal(part));
  add_changed_totals(sheet, comparison.before, comparison.after);
  const auto cells_of = [](const Change& change) { return change_cells(change, format_count); };
  sheet.table({"before", "after", "change", "function"}, 3, comparison.functions, cells_of);
  sheet.table({"before", "after", "change", "line"}, 3, comparison.lines, cells_of);
  sheet.table({"before", "after", "change", "data"}, 3, comparison.data, cells_of);
  sheet.table({"before", "after", "change", "allocation site"}, 3, comparison.allocations, cells_of);
  return sheet.text();
}

}  // namespace faultline::report
