// Findings for people to read.
#include <fmt/format.h>

#include <algorithm>

#include "tools/replay/present.hpp"
#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

// Beyond this, policies go side by side, with a table for each figure.
constexpr std::size_t kLongestMixedTable = 24;
constexpr std::size_t kAnomaliesShown = 5;

struct Figure {
  std::string name;
  std::function<std::string(const Row&)> text;
};

Figure count_figure(std::string name, u64 Counts::*count) {
  return {std::move(name), [count](const Row& row) { return format_count(row.counts.*count); }};
}

class Presenter {
 public:
  Presenter(Document& document, const Findings& findings) : document_(document), findings_(findings) {}

  void add_trace(const TraceFindings& trace, const FrameTableOptions& options) {
    const bool several = findings_.traces.size() > 1;
    if (!trace.notes.empty()) {
      document_.heading(several && !findings_.per_process ? "Input: " + trace.name : "Input");
      document_.list(trace.notes);
    }
    for (const Walkthrough& walkthrough : trace.walkthroughs) {
      document_.heading((several ? trace.name + ": " : "") + title_of(walkthrough));
      add_frame_table(document_, walkthrough, options);
    }
    document_.heading(fmt::format("{}: {}", trace.name, counted(trace.outcome.references, "reference")));
    add_results({&trace, 1});
    for (std::size_t policy = 0; policy < trace.outcome.policies.size(); ++policy) {
      add_anomalies(policy, trace);
      if (findings_.experiment.check_stack) add_stack_check(policy, trace);
    }
  }

  void add_mix() {
    std::vector<double> weights;
    weights.reserve(findings_.traces.size());
    for (const TraceFindings& trace : findings_.traces) weights.push_back(trace.weight);
    document_.heading(findings_.per_process
                          ? "All processes"
                          : fmt::format("All traces, with rates weighted {}", fmt::join(weights, " : ")));
    add_results(findings_.traces);
  }

 private:
  const std::string& name_of(std::size_t policy) const {
    return findings_.experiment.policies[policy].choice.name;
  }

  std::vector<Figure> figures_for(const std::vector<Row>& rows) const {
    const auto any = [&](u64 Counts::*count) {
      return std::ranges::any_of(rows, [&](const Row& row) { return row.counts.*count > 0; });
    };
    std::vector<Figure> figures = {count_figure("faults", &Counts::faults)};
    if (rows[0].frames != 0) figures.push_back(count_figure("replacements", &Counts::replacements));
    if (any(&Counts::writebacks)) figures.push_back(count_figure("write-backs", &Counts::writebacks));
    if (any(&Counts::cleanings)) figures.push_back(count_figure("cleanings", &Counts::cleanings));
    figures.push_back(
        {"fault rate", [](const Row& row) { return fmt::format("{:.4g}%", row.fault_rate * 100); }});
    if (rows[0].frames == 0) {
      figures.push_back(
          {"mean frames", [](const Row& row) { return fmt::format("{:.2f}", row.counts.mean_frames); }});
      figures.push_back({"peak frames", [](const Row& row) { return format_count(row.counts.peak_frames); }});
    }
    if (findings_.experiment.conventions.tlb_entries > 0)
      figures.push_back(count_figure("TLB hits", &Counts::tlb_hits));
    if (findings_.times)
      figures.push_back(
          {"effective access time", [](const Row& row) { return format_duration(row.access_time); }});
    return figures;
  }

  void add_results(std::span<const TraceFindings> traces) {
    std::vector<Row> fixed;
    std::vector<Row> variable;
    for (const Row& row : rows_of(findings_, traces)) (row.frames == 0 ? variable : fixed).push_back(row);
    if (!fixed.empty()) {
      const auto sizes = static_cast<std::size_t>(std::ranges::count(fixed, fixed[0].policy, &Row::policy));
      const bool side_by_side = fixed.size() > kLongestMixedTable && sizes > 1 && sizes < fixed.size();
      if (side_by_side) {
        add_side_by_side(fixed, sizes);
      } else {
        add_rows(fixed);
      }
    }
    if (!variable.empty()) add_rows(variable);
  }

  void add_rows(const std::vector<Row>& rows) {
    std::vector<Figure> figures = figures_for(rows);
    const auto after_rate = std::ranges::find(figures, "fault rate", &Figure::name) + 1;
    figures.insert(
        after_rate,
        {{"hits", [](const Row& row) { return format_count(row.counts.references - row.counts.faults); }},
         {"hit rate",
          [](const Row& row) { return fmt::format("{:.4g}%", std::max(1 - row.fault_rate, 0.0) * 100); }}});
    if (rows[0].frames != 0)
      figures.insert(figures.begin(), {"frames", [](const Row& row) { return format_count(row.frames); }});
    Table table;
    table.rows.push_back({Cell{"policy"}});
    for (const Figure& figure : figures) table.rows.back().push_back({figure.name});
    for (const Row& row : rows) {
      table.rows.push_back({Cell{name_of(row.policy)}});
      for (const Figure& figure : figures) table.rows.back().push_back({figure.text(row)});
    }
    document_.table(table);
  }

  void add_side_by_side(const std::vector<Row>& rows, std::size_t sizes) {
    for (const Figure& figure : figures_for(rows)) {
      Table table;
      table.rows.push_back({Cell{figure.name + " by frames"}});
      for (std::size_t i = 0; i < rows.size(); ++i) {
        if (i < sizes) table.rows.push_back({Cell{format_count(rows[i].frames)}});
        if (i % sizes == 0) table.rows[0].push_back({name_of(rows[i].policy)});
        table.rows[1 + i % sizes].push_back({figure.text(rows[i])});
      }
      document_.table(table);
    }
  }

  void add_anomalies(std::size_t policy, const TraceFindings& trace) {
    const std::vector<Anomaly> anomalies = belady_anomalies(trace.outcome.policies[policy].results);
    std::vector<std::string> cases;
    for (const auto& [smaller, larger] :
         std::span(anomalies).first(std::min(anomalies.size(), kAnomaliesShown))) {
      cases.push_back(fmt::format("{} faults in {} frames but {} in {}", smaller.counts.faults,
                                  smaller.frames, larger.counts.faults, larger.frames));
    }
    if (anomalies.size() > kAnomaliesShown)
      cases.push_back(fmt::format("and {} more cases", anomalies.size() - kAnomaliesShown));
    if (!cases.empty())
      document_.paragraph(
          fmt::format("Belady's anomaly: {} has {}.", name_of(policy), fmt::join(cases, "; ")));
  }

  void add_stack_check(std::size_t policy, const TraceFindings& trace) {
    if (findings_.experiment.policies[policy].variable) return;
    const std::optional<StackViolation>& violation = trace.outcome.policies[policy].violation;
    if (!violation)
      return document_.paragraph(
          fmt::format("The stack property holds for {} on this string, at these sizes.", name_of(policy)));
    document_.paragraph(fmt::format(
        "The stack property fails for {}: after reference {}, page {} is in {} frames but not in {}.",
        name_of(policy), violation->reference, trace.reader->label(violation->page), violation->smaller,
        violation->larger));
  }

  Document& document_;
  const Findings& findings_;
};

}  // namespace

void add_findings(Document& document, const Findings& findings, const FrameTableOptions& options) {
  Presenter presenter(document, findings);
  for (const TraceFindings& trace : findings.traces) presenter.add_trace(trace, options);
  if (findings.traces.size() > 1) presenter.add_mix();
  if (const auto limit =
          findings.times ? slowdown_limit(findings.times->memory, findings.times->fault) : std::nullopt)
    document.paragraph(*limit);
  document.heading("Conventions");
  document.list(conventions_of(findings));
}

}  // namespace faultline::replay
