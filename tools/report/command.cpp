#include "tools/report/command.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "tools/report/budget.hpp"
#include "tools/report/data_report.hpp"
#include "tools/report/exports.hpp"
#include "tools/report/html_page.hpp"
#include "tools/report/text_report.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::report {
namespace {

enum class Format : u8 { Text, Json, Csv, JsonLines, Folded, Perfetto, Pprof };

constexpr int kOverBudget = 1;

struct Request {
  std::string trace;
  std::string other_trace;
  std::string page;
  std::optional<Format> format;
  std::optional<std::size_t> top;
  u64 window = kDefaultWindow;
  Nanoseconds steps_from = 0;
  Selection selection;
  std::vector<Budget> budgets;

  std::size_t rows() const {
    return top.value_or(format.value_or(Format::Text) == Format::Text ? 10 : kNever);
  }
};

std::vector<std::string> format_names() {
  return {"text", "json", "csv", "jsonl", "folded", "perfetto", "pprof"};
}

std::string parse_page_path(const std::string& path) {
  if (path.empty()) throw std::invalid_argument("the page needs a file name");
  for (const char* ending : {".json", ".jsonl", ".csv", ".txt", ".folded", ".pb", ".pprof"}) {
    if (!lower_case(path).ends_with(ending)) continue;
    throw std::invalid_argument(
        fmt::format("it writes an HTML page; for {} use --format NAME > FILE", in_quotes(path)));
  }
  return path;
}

trace::Reader open_trace(const std::string& path) {
  trace::Reader trace(path);
  if (trace.is_cut_short()) {
    fmt::print(
        stderr,
        "faultline: warning: {} is cut short. This is the run up to the cut, with names from this machine's "
        "files.\n",
        escape_terminal(path));
  }
  return trace;
}

// A selection that has nothing in it is most likely a slip, and must not pass a budget.
Summary summarize_selection(const Request& request, trace::Reader& trace) {
  const Selection& selection = request.selection;
  if (selection.to <= selection.from) throw std::invalid_argument("--to must be later than --from");
  Summary summary = summarize({trace, selection}, request.window);
  if (summary.totals.events != 0) return summary;
  const Summary whole = summarize({trace}, request.window);
  if (whole.totals.events == 0 && trace.run().starts_late)
    throw std::invalid_argument("the trace is empty: its run never came to the function given to --from");
  if (selection.describe().empty()) return summary;
  std::vector<std::string> phases;
  for (const auto& [phase, tally] : whole.phases) phases.push_back(phase.name);
  if (selection.phase && phases.empty())
    throw std::invalid_argument("the program marked no phase: see faultline_phase() in <faultline/phase.h>");
  if (selection.phase && std::ranges::count(phases, *selection.phase) == 0)
    throw std::invalid_argument(escape_terminal(unknown_name("phase", *selection.phase, phases)));
  throw std::invalid_argument(fmt::format(
      "nothing in the trace, which goes from {} to {}, is selected by: {}",
      format_duration(static_cast<double>(whole.totals.start)),
      format_duration(static_cast<double>(whole.totals.end)), escape_terminal(selection.describe())));
}

std::vector<std::string> breaches_of(const Request& request, const Summary& run, const Summary* earlier) {
  std::vector<std::string> breaches;
  for (const Budget& budget : request.budgets) {
    if (const std::optional<std::string> breach = budget.breach(run, earlier)) breaches.push_back(*breach);
  }
  return breaches;
}

void write_page(const Request& request, const Source& source, const Summary& summary) {
  if (same_file(request.page, request.trace)) throw std::invalid_argument("-o would overwrite the trace");
  if (request.steps_from > summary.totals.end) {
    throw std::invalid_argument(fmt::format("--steps-from is past the end of the run, which took {}",
                                            format_duration(static_cast<double>(summary.totals.end))));
  }
  write_atomically(request.page, html_page(source, summary, request.steps_from));
}

void print_one(const Request& request, const Source& source, const Summary& summary, AtomicFile& out) {
  switch (request.format.value_or(Format::Text)) {
    case Format::Text:
      return out.write(summary_text(summary, request.rows(), Colour(STDOUT_FILENO)));
    case Format::Json:
      return out.write(summary_json(summary, request.rows()));
    case Format::Csv:
      return out.write(summary_csv(summary, request.rows()));
    case Format::JsonLines:
      return export_json_lines(source, out);
    case Format::Folded:
      return export_folded_stacks(source, out);
    case Format::Perfetto:
      return export_perfetto(source, out);
    case Format::Pprof:
      return export_pprof(source, out);
  }
}

// These two return the budgets that are exceeded.
std::vector<std::string> report_one(const Request& request, AtomicFile& out) {
  if (request.format == Format::Pprof && isatty(STDOUT_FILENO) != 0)
    throw std::invalid_argument("pprof's format is binary: send it to a file with > FILE");
  trace::Reader trace = open_trace(request.trace);
  const Source source{trace, request.selection};
  const bool is_plain_export = request.format > Format::Csv && request.page.empty() &&
                               request.budgets.empty() && request.selection.describe().empty();
  const Summary summary = is_plain_export ? Summary{} : summarize_selection(request, trace);
  std::vector<std::string> breaches = breaches_of(request, summary, nullptr);
  if (!request.page.empty()) write_page(request, source, summary);
  if (request.page.empty() || request.format) print_one(request, source, summary, out);
  return breaches;
}

std::vector<std::string> report_two(const Request& request, AtomicFile& out) {
  if (!request.page.empty() || request.format > Format::Json) {
    throw std::invalid_argument("two traces can be compared only as text or with --json");
  }
  trace::Reader first = open_trace(request.trace);
  trace::Reader second = open_trace(request.other_trace);
  const Summary before = summarize_selection(request, first);
  const Summary after = summarize_selection(request, second);
  std::vector<std::string> breaches = breaches_of(request, after, &before);
  const Comparison comparison(before, after);
  out.write(request.format == Format::Json
                ? comparison_json(comparison, request.rows())
                : comparison_text(comparison, request.rows(), Colour(STDOUT_FILENO)));
  return breaches;
}

std::vector<Option> report_options(Request& request) {
  using Text = const std::string&;
  return {
      {.names = "TRACE",
       .help = "A file that `run --trace` wrote",
       .take = [&](Text path) { request.trace = path; },
       .required = true},
      {"OTHER", "", "A second trace, to compare with the first",
       [&](Text path) { request.other_trace = path; }},
      {"-o,--output", "FILE", "Write one self-contained HTML page",
       [&](Text path) { request.page = parse_page_path(path); }},
      {"--json", "", "The same as --format json", [&](Text) { request.format = Format::Json; }},
      offering(format_names,
               {"--format", "NAME",
                "What to print: text, json, csv, jsonl (every event), folded (stacks), perfetto or pprof",
                [&](Text name) { request.format = enum_named<Format>("format", name, format_names()); }}),
      {"--top", "N", "Rows in each table (default: 10 as text, and all as JSON or CSV)",
       [&](Text count) { request.top = parse_count(count, 1, kNever); }},
      {"--window", "N", "Instructions in the working set's window (default: 10M)",
       [&](Text count) { request.window = parse_count(count, 1, kNever); }},
      {"--steps-from", "TIME", "Where in a long run the page's step-through view starts, such as 250ms",
       [&](Text time) { request.steps_from = parse_duration(time); }},
      {"--from", "TIME", "Leave out what came before this virtual time, such as 250ms",
       [&](Text time) { request.selection.from = parse_duration(time); }},
      {"--to", "TIME", "Leave out what came after it",
       [&](Text time) { request.selection.to = parse_duration(time); }},
      {"--phase", "PHASE", "Report only the phase that the program marked with this name",
       [&](Text name) { request.selection.phase = name; }},
      {"--pid", "N", "Report only this process",
       [&](Text pid) { request.selection.pid = static_cast<Pid>(parse_count(pid, 1, INT32_MAX)); }},
      {.names = "--budget",
       .value = "FIGURE=LIMIT",
       .help = "Exit with 1 if faults, major-faults, memory or no-swap-memory is over a limit, such as "
               "memory=48M, "
               "or with two traces faults=+5%",
       .take = [&](Text budget) { request.budgets.emplace_back(budget); },
       .repeats = true},
  };
}

}  // namespace

bool same_file(const std::string& one, const std::string& other) {
  struct stat a {};
  struct stat b {};
  if (stat(one.c_str(), &a) != 0 || stat(other.c_str(), &b) != 0) return one == other;
  return a.st_dev == b.st_dev && a.st_ino == b.st_ino && S_ISREG(a.st_mode);
}

}  // namespace faultline::report

namespace faultline {

Command report_command() {
  const auto request = std::make_shared<report::Request>();
  return {
      .name = "report",
      .summary = "Show which code and data caused a traced run's faults",
      .examples = {"faultline report run.trace", "faultline report run.trace -o report.html",
                   "faultline report before.trace after.trace --budget faults=+5%",
                   "faultline report run.trace --format folded > faults.folded"},
      .options = report::report_options(*request),
      .run =
          [request] {
            AtomicFile out("-");
            const std::vector<std::string> breaches =
                (request->other_trace.empty() ? report::report_one : report::report_two)(*request, out);
            out.commit();
            for (const std::string& breach : breaches)
              fmt::print(stderr, "faultline: {}\n", escape_terminal(breach));
            return breaches.empty() ? 0 : report::kOverBudget;
          },
  };
}

}  // namespace faultline
