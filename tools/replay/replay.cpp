// `faultline replay`
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "tools/reference_strings/commands.hpp"
#include "tools/reference_strings/tokens.hpp"
#include "tools/replay/commands.hpp"
#include "tools/replay/feed.hpp"
#include "tools/replay/per_process.hpp"
#include "tools/replay/present.hpp"
#include "tools/replay/request.hpp"
#include "tools/report/page/pages.hpp"
#include "tools/support/atomic_file.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

// Frame tables are drawn unasked up to the first three of these, and on request up to the last.
constexpr std::size_t kShortString = 64;
constexpr std::size_t kFewTables = 8;
constexpr u32 kFewFrames = 16;
constexpr u64 kMostCells = 2'000'000;

bool is_for_people(Request::Form form) { return form != Request::Form::Json && form != Request::Form::Csv; }

// Whether to go through the string step by step. Throws if that was asked for and is too much.
bool shows_steps(const Request& request, const Outcome& outcome) {
  std::set<PageId> pages(outcome.preload.begin(), outcome.preload.end());
  for (const Reference reference : outcome.short_string) pages.insert(reference.page);
  std::size_t tables = 0;
  u64 cells = 0;
  u32 most_frames = 0;
  for (const PolicyResults& policy : outcome.policies) {
    for (const Result& result : policy.results) {
      ++tables;
      cells += outcome.short_string.size() *
               (result.frames == 0 ? pages.size() : std::min<u64>(result.frames, pages.size()));
      most_frames = std::max(most_frames, result.frames);
    }
  }
  if (request.steps == true && (outcome.short_string.empty() || cells > kMostCells)) {
    throw std::invalid_argument(
        fmt::format("steps are shown for up to {} references and {} table cells: 'faultline convert --limit' "
                    "shortens a trace",
                    format_count(Feed::kLongestKept), format_count(kMostCells)));
  }
  return request.steps.value_or(
      is_for_people(request.form) && request.sources.size() == 1 && !outcome.short_string.empty() &&
      outcome.short_string.size() <= kShortString && tables <= kFewTables && most_frames <= kFewFrames);
}

void add_walkthroughs(const Experiment& experiment, TraceFindings& trace) {
  const Outcome& outcome = trace.outcome;
  const WalkInput input{outcome.short_string, outcome.preload,
                        [&](PageId page) { return trace.reader->label(page); }};
  for (std::size_t i = 0; i < experiment.policies.size(); ++i) {
    for (const Result& result : outcome.policies[i].results) {
      trace.walkthroughs.push_back(walk(experiment.policies[i], result.frames, outcome.conventions, input));
    }
  }
}

reference_strings::Input open_source(const Request::Source& source) {
  if (!source.is_path) return reference_strings::Input::of("--refs", source.text);
  if (reference_strings::is_numeral(source.text, 10) && access(source.text.c_str(), F_OK) != 0) {
    throw std::invalid_argument(
        fmt::format("there is no file {}: references go in one pair of quotes, as in --refs \"7 0 1\"",
                    in_quotes(source.text)));
  }
  return reference_strings::Input::open(source.text);
}

void replay_trace(const Request& request, const Experiment& experiment, TraceFindings& trace) {
  trace.outcome = run_experiment(experiment, *trace.reader);
  if (trace.outcome.references == 0) throw std::runtime_error(trace.name + ": there are no references in it");
  if (shows_steps(request, trace.outcome)) add_walkthroughs(experiment, trace);
}

TraceFindings replay_source(const Request& request, std::size_t index) {
  const Request::Source& source = request.sources[index];
  reference_strings::Input input = open_source(source);
  TraceFindings trace{.name = input.name(), .weight = request.weights[index]};
  trace.reader = reference_strings::open_reader(std::move(input), request.reading);
  replay_trace(request, request.experiment, trace);
  trace.notes = trace.reader->notes();
  if (request.reading.page_size && !reference_strings::is_text(trace.reader->format()))
    trace.notes.emplace_back("The page size does not apply: this format has pages, not addresses.");
  if (!source.is_path)
    trace.name = request.sources.size() == 1 ? "The string" : fmt::format("String {}", index + 1);
  return trace;
}

// A process's weight is its length, so that the combined rates are those of the whole string.
std::vector<TraceFindings> replay_processes(const Request& request) {
  const std::shared_ptr<reference_strings::Reader> whole =
      reference_strings::open_reader(open_source(request.sources[0]), request.reading);
  std::vector<TraceFindings> traces;
  for (ProcessTrace& part : split_by_process(whole)) {
    Experiment experiment = request.experiment;
    std::erase_if(experiment.preload, [&](const std::string& label) {
      const std::optional<PageId> page = whole->page_labelled(label);
      return page && whole->process_of(*page) != part.process;
    });
    TraceFindings& trace = traces.emplace_back(
        TraceFindings{.name = "Process " + part.process, .reader = std::move(part.reader)});
    replay_trace(request, experiment, trace);
    trace.weight = static_cast<double>(trace.outcome.references);
  }
  if (traces.empty()) {
    throw std::invalid_argument(
        "--per-process needs each reference's process: write \"A/1 B/1 A/2\", or name a pid column in a "
        "header or with --columns");
  }
  traces[0].notes = whole->notes();
  return traces;
}

std::string as_document(const Request& request, const Findings& findings) {
  const Markup markup = request.form == Request::Form::Markdown ? Markup::Markdown
                        : request.form == Request::Form::Latex  ? Markup::Latex
                                                                : Markup::Text;
  FrameTableOptions options{.explain = request.explain, .width = 160};
  winsize terminal{};
  if (markup == Markup::Text && ioctl(STDOUT_FILENO, TIOCGWINSZ, &terminal) == 0 && terminal.ws_col > 0)
    options.width = terminal.ws_col;
  Document document(markup, markup == Markup::Text ? Colour(STDOUT_FILENO) : Colour());
  add_findings(document, findings, options);
  return document.text();
}

void print_findings(const Request& request, const Findings& findings) {
  if (is_for_people(request.form)) return write_atomically("-", as_document(request, findings));
  if (request.form == Request::Form::Json) return write_atomically("-", as_json(findings));
  write_atomically("-", as_csv(findings));
  for (const std::string& line : assumptions_of(findings)) fmt::print(stderr, "{}\n", escape_terminal(line));
}

// Files are opened before the work, so that a bad path is reported at once.
std::unique_ptr<AtomicFile> open_if_named(const std::optional<std::string>& path, const Request& request) {
  if (!path) return nullptr;
  for (const Request::Source& source : request.sources) {
    if (source.is_path) reference_strings::refuse_to_overwrite(source.text, *path);
  }
  return std::make_unique<AtomicFile>(*path);
}

void run_replay(const Request& request) {
  const auto plot = open_if_named(request.svg_path, request);
  const auto page = open_if_named(request.page_path, request);
  Findings findings{.experiment = request.experiment, .per_process = request.per_process};
  if (request.times.memory > 0) findings.times = request.times;
  if (request.per_process) {
    findings.traces = replay_processes(request);
  } else {
    for (std::size_t i = 0; i < request.sources.size(); ++i)
      findings.traces.push_back(replay_source(request, i));
  }
  if (plot) {
    plot->write(as_svg(findings));
    plot->commit();
  }
  if (page) {
    page->write(replay_page(as_json(findings)));
    page->commit();
  }
  if (!page && request.svg_path != "-") print_findings(request, findings);
}

}  // namespace
}  // namespace faultline::replay

namespace faultline {

Command replay_command() {
  const auto request = std::make_shared<replay::Request>();
  Command command{.name = "replay", .summary = "Run replacement policies on a reference string or a trace"};
  command.examples = {"faultline replay --frames 3 --policy clock --explain --refs \"7 0 1 2 0 3 0 4 2 3\"",
                      "faultline replay --frames 8,16,64 --policy fifo,lru,opt gcc.trace.gz",
                      "faultline replay --frames all --policy lru --svg curve.svg --csv sort.refs"};
  replay::add_replay_options(command, *request);
  command.run = [request] {
    replay::complete(*request);
    replay::run_replay(*request);
    return 0;
  };
  return command;
}

}  // namespace faultline
