#include "tools/report/html_page.hpp"

#include "tools/report/data_report.hpp"
#include "tools/report/fault_map.hpp"
#include "tools/report/page/pages.hpp"
#include "tools/report/step_window.hpp"
#include "tools/report/timeline.hpp"

namespace faultline::report {
namespace {

struct PageViews final : trace::Listener {
  PageViews(const trace::Symbols& symbols, const Summary& summary, Nanoseconds steps_from)
      : attribution(symbols),
        map(summary),
        timeline(summary.totals.duration, summary.run.frames),
        steps(steps_from) {}

  void on_event(const Moment& moment, const Event& event) override {
    const FaultSites sites = follow(attribution, moment, event);
    if (const auto* fault = std::get_if<event::Fault>(&event)) map.add(moment.time, *fault, sites);
    timeline.add(moment.time, event);
    steps.add(moment, event, sites);
  }

  Attribution attribution;
  FaultMap map;
  Timeline timeline;
  StepWindow steps;
};

}  // namespace

std::string html_page(trace::Reader& trace, const Summary& summary, Nanoseconds steps_from,
                      std::string_view snapshots) {
  PageViews views(trace.symbols(), summary, steps_from);
  trace.play(views);
  JsonWriter json;
  json.object([&] {
    write_summary_fields(json, summary, kPageRows);
    json.field("command_line", command_line(summary.run.command)).key("kinds").array([&] {
      for (std::size_t kind = 0; kind < kFaultKinds; ++kind)
        json.value(name_of(static_cast<FaultKind>(kind)));
    });
    json.key("map").object([&] { views.map.write(json); });
    json.key("timeline").object([&] { views.timeline.write(json); });
    json.key("snapshots").raw(snapshots);
    json.key("steps").object([&] { views.steps.write(json); });
  });
  return report_page(json.text());
}

}  // namespace faultline::report
