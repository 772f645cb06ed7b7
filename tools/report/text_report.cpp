#include "tools/report/text_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::report {
namespace {

using Cells = std::vector<std::string>;

constexpr std::size_t kWidestCell = 72;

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
  sheet.title(escape_terminal(command_line(summary.run.command)));
  sheet.line(fmt::format("  memory       {}", machine_text(summary.run)));
  sheet.line(fmt::format("  time         {} for {} instructions; faults waited {} for the disk",
                         format_duration(static_cast<double>(totals.duration)),
                         format_count(totals.instructions),
                         format_duration(static_cast<double>(totals.faults.waited))));
  sheet.line(fmt::format("  faults       {}{}", format_count(totals.faults.faults), kinds));
  sheet.line(fmt::format("  paging       {} evictions, {} refaults, {} swap reads, {} swap writes",
                         format_count(totals.evictions), format_count(totals.refaults),
                         format_count(totals.swap_reads), format_count(totals.swap_writes)));
}

void add_demand(Sheet& sheet, const MissCurve& curve, const WorkingSet& set, PageSize page_size) {
  sheet.line(fmt::format("  working set  {} on average and {} at most, in {} instructions",
                         format_pages(set.mean_pages, page_size), format_pages(set.peak_pages, page_size),
                         format_count(set.window_instructions)));
  sheet.line(fmt::format("  needs        {} ({} frames){}: there LRU's faults level off, at {}",
                         format_pages(curve.levels_off.frames, page_size),
                         format_count(curve.levels_off.frames), curve.levels_off_unseen() ? " or less" : "",
                         format_count(curve.levels_off.faults)));
  if (curve.levels_off_unseen()) sheet.line("               (run with --miss-curve exact to see below that)");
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
  add_faults(sheet, total, summary.functions, {"function", "in"}, [](const CodeSite& code) {
    return Cells{code.function, code.module};
  });
  add_faults(sheet, total, summary.lines, {"line", "code"}, [](const CodeSite& code) {
    return Cells{code.line_name(), code.text.empty() ? "in " + code.function : code.text};
  });
  add_faults(sheet, total, summary.call_paths, {"function", "called from"}, [](const CallPath& path) {
    return Cells{path.front(), fmt::to_string(fmt::join(path.begin() + 1, path.end(), " < "))};
  });
  add_faults(sheet, total, summary.data, {"data", "in"}, [](const DataSite& data) {
    return Cells{data.name, data.region};
  });
  add_faults(sheet, total, summary.regions, {"region"}, [](const std::string& name) { return Cells{name}; });
  add_faults(sheet, total, summary.processes, {"process", "command"}, [](const ProcessName& process) {
    return Cells{std::to_string(process.pid), process.command};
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
  if (before.miss_curve && after.miss_curve) {
    add("memory needed", format_size,
        [](const Summary& run) { return run.miss_curve->levels_off.frames * run.run.page_size.bytes(); });
  }
  sheet.add_rows(std::move(rows), 3);
}

}  // namespace

std::string summary_text(const Summary& summary, std::size_t top, const Colour& colour) {
  Sheet sheet(top, colour);
  add_totals(sheet, summary);
  if (summary.miss_curve && summary.working_set)
    add_demand(sheet, *summary.miss_curve, *summary.working_set, summary.run.page_size);
  if (!summary.miss_curve)
    sheet.line("  needs        (run with --miss-curve sampled to learn how much memory)");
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
  add_changed_totals(sheet, comparison.before, comparison.after);
  const auto cells_of = [](const Change& change) { return change_cells(change, format_count); };
  sheet.table({"before", "after", "change", "function"}, 3, comparison.functions, cells_of);
  sheet.table({"before", "after", "change", "line"}, 3, comparison.lines, cells_of);
  sheet.table({"before", "after", "change", "data"}, 3, comparison.data, cells_of);
  return sheet.text();
}

}  // namespace faultline::report
