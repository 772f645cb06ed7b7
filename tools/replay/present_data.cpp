// Findings for programs to read. A curve can have millions of rows, so they are written straight out as text.
#include <fmt/compile.h>

#include <algorithm>

#include "tools/replay/present.hpp"
#include "tools/support/plot.hpp"
#include "tools/support/text.hpp"

namespace faultline::replay {
namespace {

std::string json_string(std::string_view text) {
  std::string result = "\"";
  for (const char c : escape_terminal(text)) {
    if (c == '"' || c == '\\') result += '\\';
    result += c;
  }
  return result + '"';
}

// `gap` comes before each item.
std::string json_array(const auto& items, const auto& text_of, std::string_view gap = "") {
  std::string result = "[";
  for (const auto& item : items)
    result.append(result.size() > 1 ? "," : "").append(gap).append(text_of(item));
  return result + ']';
}

std::string json_number(std::optional<u32> number) { return number ? std::to_string(*number) : "null"; }

std::string json_frame(const FrameView& frame) {
  if (frame.page.empty()) return "null";
  return fmt::format(R"({{"page": {}, "referenced": {}, "dirty": {}{}}})", json_string(frame.page),
                     frame.referenced, frame.dirty,
                     frame.score.empty() ? "" : R"(, "score": )" + json_string(frame.score));
}

std::string json_step(const WalkStep& step) {
  constexpr std::string_view kKinds[] = {"read", "write", "free", "clean", "tick"};
  return fmt::format(
      R"({{"page": {}, "kind": "{}", "fault": {}, "victims": {}, "frames": {}, "hand": {}, "explanation": {}}})",
      json_string(step.page), kKinds[static_cast<std::size_t>(step.kind)], step.fault,
      json_array(step.victims, json_string), json_array(step.after.frames, json_frame),
      json_number(step.after.hand), json_string(step.explanation));
}

class JsonWriter {
 public:
  explicit JsonWriter(const Findings& findings) : findings_(findings) {
    for (const ReplayPolicy& policy : findings.experiment.policies)
      names_.push_back(json_string(policy.choice.name));
  }

  std::string write() {
    print("{{\n");
    put_results(findings_.traces);
    if (findings_.traces.size() > 1) {
      print(",\n\"traces\": [");
      for (const TraceFindings& trace : findings_.traces) {
        print("{}{{\"name\": {}, \"weight\": {},\n", &trace == findings_.traces.data() ? "\n" : ",\n",
              json_string(trace.name), trace.weight);
        put_results({&trace, 1});
        print("}}");
      }
      print("]");
    }
    print(",\n\"conventions\": {}\n}}\n", json_array(assumptions_of(findings_), json_string, "\n  "));
    return fmt::to_string(text_);
  }

 private:
  template <class... Values>
  void print(fmt::format_string<Values...> pattern, Values&&... values) {
    fmt::format_to(fmt::appender(text_), pattern, std::forward<Values>(values)...);
  }

  void put_results(std::span<const TraceFindings> traces) {
    const std::vector<Row> rows = rows_of(findings_, traces);
    const bool has_steps = traces.size() == 1 && !traces[0].walkthroughs.empty();
    print("\"references\": {},\n\"results\": [", rows[0].counts.references);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      put_row(i == 0 ? "" : ",", rows[i]);
      if (has_steps)
        print(R"(, "steps": {})", json_array(traces[0].walkthroughs[i].steps, json_step, "\n    "));
      text_.push_back('}');
    }
    print("]");
    if (traces.size() > 1) return;
    put_anomalies(traces[0].outcome);
    if (findings_.experiment.check_stack) put_violations(traces[0]);
  }

  void put_row(std::string_view separator, const Row& row) {
    const Counts& counts = row.counts;
    fmt::format_to(fmt::appender(text_),
                   FMT_COMPILE("{}\n  {{\"policy\": {}, \"frames\": {}, \"faults\": {}, \"replacements\": "
                               "{}, \"writebacks\": {}, \"cleanings\": {}, \"fault_rate\": {}, \"hits\": {}"),
                   separator, names_[row.policy], row.frames == 0 ? "null" : std::to_string(row.frames),
                   counts.faults, counts.replacements, counts.writebacks, counts.cleanings, row.fault_rate,
                   counts.references - counts.faults);
    if (row.frames == 0)
      print(R"(, "mean_frames": {}, "peak_frames": {})", counts.mean_frames, counts.peak_frames);
    if (findings_.experiment.conventions.tlb_entries > 0) print(R"(, "tlb_hits": {})", counts.tlb_hits);
    if (findings_.times) print(R"(, "access_time_ns": {})", row.access_time);
  }

  void put_anomalies(const Outcome& outcome) {
    std::vector<std::string> items;
    for (std::size_t policy = 0; policy < names_.size(); ++policy) {
      for (const auto& [smaller, larger] : belady_anomalies(outcome.policies[policy].results)) {
        items.push_back(fmt::format(R"({{"policy": {}, "frames": [{}, {}], "faults": [{}, {}]}})",
                                    names_[policy], smaller.frames, larger.frames, smaller.counts.faults,
                                    larger.counts.faults));
      }
    }
    print(",\n\"anomalies\": {}", json_array(items, std::identity(), "\n  "));
  }

  void put_violations(const TraceFindings& trace) {
    std::vector<std::string> items;
    for (std::size_t policy = 0; policy < names_.size(); ++policy) {
      if (const auto& found = trace.outcome.policies[policy].violation) {
        items.push_back(fmt::format(R"({{"policy": {}, "frames": [{}, {}], "reference": {}, "page": {}}})",
                                    names_[policy], found->smaller, found->larger, found->reference,
                                    json_string(trace.reader->label(found->page))));
      }
    }
    print(",\n\"stack_violations\": {}", json_array(items, std::identity(), "\n  "));
  }

  const Findings& findings_;
  std::vector<std::string> names_;
  fmt::memory_buffer text_;
};

// The columns that only some runs have.
struct CsvColumns {
  bool trace;
  bool sizes;
  bool tlb;
  bool time;
};

void put_csv_rows(std::string& text, const Findings& findings, std::span<const TraceFindings> traces,
                  CsvColumns has) {
  const auto out = std::back_inserter(text);
  for (const Row& row : rows_of(findings, traces)) {
    const Counts& counts = row.counts;
    if (has.trace) text += (traces.size() == 1 ? escape_csv(traces[0].name) : "(weighted)") + ',';
    fmt::format_to(out, "{},{},{},{},{},{},{},{}",
                   escape_csv(findings.experiment.policies[row.policy].choice.name),
                   row.frames == 0 ? "" : std::to_string(row.frames), counts.references, counts.faults,
                   counts.replacements, counts.writebacks, counts.cleanings, row.fault_rate);
    if (has.sizes)
      text += row.frames == 0 ? fmt::format(",{},{}", counts.mean_frames, counts.peak_frames) : ",,";
    if (has.tlb) fmt::format_to(out, ",{}", counts.tlb_hits);
    if (has.time) fmt::format_to(out, ",{}", row.access_time);
    text += '\n';
  }
}

}  // namespace

std::string as_json(const Findings& findings) { return JsonWriter(findings).write(); }

std::string as_csv(const Findings& findings) {
  const Experiment& experiment = findings.experiment;
  const CsvColumns has{
      findings.traces.size() > 1,
      std::ranges::any_of(experiment.policies,
                          [](const ReplayPolicy& policy) { return policy.variable.has_value(); }),
      experiment.conventions.tlb_entries > 0, findings.times.has_value()};
  std::string text =
      fmt::format("{}policy,frames,references,faults,replacements,writebacks,cleanings,fault_rate{}{}{}\n",
                  has.trace ? "trace," : "", has.sizes ? ",mean_frames,peak_frames" : "",
                  has.tlb ? ",tlb_hits" : "", has.time ? ",access_time_ns" : "");
  for (const TraceFindings& trace : findings.traces) put_csv_rows(text, findings, {&trace, 1}, has);
  if (has.trace) put_csv_rows(text, findings, findings.traces, has);
  return text;
}

// A variable-size policy is one point, at its mean size.
std::string as_svg(const Findings& findings) {
  const bool mixed = findings.traces.size() > 1;
  Plot plot{.title = mixed ? "All traces" : findings.traces[0].name,
            .x_label = "frames",
            .y_label = mixed ? "weighted fault rate" : "faults",
            .ring_label = "Belady's anomaly"};
  for (const ReplayPolicy& policy : findings.experiment.policies)
    plot.series.push_back({policy.choice.name, {}});
  std::vector<Row> rows = rows_of(findings, findings.traces);
  std::ranges::sort(rows, {}, &Row::frames);
  for (const Row& row : rows) {
    std::vector<PlotPoint>& points = plot.series[row.policy].points;
    const double y = mixed ? row.fault_rate : static_cast<double>(row.counts.faults);
    points.push_back(
        {row.frames == 0 ? row.counts.mean_frames : row.frames, y, !points.empty() && y > points.back().y});
  }
  return to_svg(plot);
}

}  // namespace faultline::replay
