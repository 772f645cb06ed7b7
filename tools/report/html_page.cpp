#include "tools/report/html_page.hpp"

#include "tools/report/data_report.hpp"
#include "tools/report/fault_map.hpp"
#include "tools/report/page/pages.hpp"
#include "tools/report/step_window.hpp"
#include "tools/report/timeline.hpp"

namespace faultline::report {
namespace {

struct PageViews final : View {
  PageViews(const Source& source, const Summary& summary, Nanoseconds steps_from)
      : View(source),
        map(summary),
        timeline(summary.totals.start, summary.totals.end, summary.run.frames),
        steps(std::max(steps_from, summary.totals.start)) {}

  // The steps rebuild the machine, and so need every process's events.
  void see(const Seen& seen) override {
    const auto* fault = std::get_if<event::Fault>(&seen.event);
    if (fault && seen.is_selected) map.add(seen.moment.time, *fault, seen.sites);
    timeline.add(seen.moment.time, seen.event, seen.is_selected);
    if (!std::holds_alternative<event::Refused>(seen.event) &&
        !std::holds_alternative<event::Phase>(seen.event))
      steps.add(seen.moment, seen.event, seen.sites);
  }

  FaultMap map;
  Timeline timeline;
  StepWindow steps;
};

}  // namespace

std::string html_page(const Source& source, const Summary& summary, Nanoseconds steps_from,
                      std::string_view snapshots, std::string_view table_format) {
  PageViews views(source, summary, steps_from);
  source.trace.play(views);
  JsonWriter json;
  json.object([&] {
    write_summary_fields(json, summary, kPageRows);
    json.field("command_line", command_line(summary.run.command)).key("kinds").array([&] {
      for (std::size_t kind = 0; kind < kFaultKinds; ++kind)
        json.value(name_of(static_cast<FaultKind>(kind)));
    });
    json.key("phase_spans").objects(summary.phase_spans, [&](const PhaseSpan& span) {
      json.field("phase", span.phase).field("start", span.start).field("end", span.end);
    });
    json.key("map").object([&] { views.map.write(json); });
    json.key("timeline").object([&] { views.timeline.write(json); });
    json.key("snapshots").raw(snapshots).key("table_format").raw(table_format);
    json.key("steps").object([&] { views.steps.write(json); });
  });
  return report_page(json.text());
}

}  // namespace faultline::report
