#include "tools/report/data_report.hpp"

#include <fmt/format.h>

#include "tools/support/text.hpp"

namespace faultline::report {
namespace {

constexpr int kReportSchema = 1;

std::string_view kind_name(std::size_t kind) { return name_of(static_cast<FaultKind>(kind)); }

void write_run(JsonWriter& json, const Summary& summary) {
  json.field("cut_short", summary.cut_short).key("run").object([&] {
    json.key("command").values(summary.run.command).field("policy", summary.run.policy);
    json.field("frames", summary.run.frames).field("pageout", summary.run.pageout);
    json.field("page_size", summary.run.page_size.bytes());
  });
}

// Whatever --stats also has is under the same keys.
void write_totals(JsonWriter& json, const Totals& totals) {
  json.key("totals").object([&] {
    json.field("instructions", totals.instructions).field("virtual_time_ns", totals.duration);
    json.key("faults").object([&] {
      json.field("total", totals.faults.faults);
      for (std::size_t kind = 0; kind < kFaultKinds; ++kind)
        json.field(kind_name(kind), totals.faults.kinds[kind]);
    });
    json.field("frame_fills", totals.frame_fills).field("evictions", totals.evictions);
    json.key("swap").object(
        [&] { json.field("reads", totals.swap_reads).field("writes", totals.swap_writes); });
    json.key("pageout").object(
        [&] { json.field("wakeups", totals.daemon_wakeups).field("freed", totals.daemon_freed); });
    json.field("refaults", totals.refaults).field("waited_ns", totals.faults.waited);
    json.field("events", totals.events).field("references", totals.references);
  });
}

template <class Subject>
void write_table(JsonWriter& json, const Table<Subject>& table, std::size_t top, auto write_subject) {
  json.objects(first_rows(table, top), [&](const Row<Subject>& row) {
    write_subject(row.subject);
    json.field("faults", row.tally.faults).field("waited_ns", row.tally.waited).key("kinds").object([&] {
      for (std::size_t kind = 0; kind < kFaultKinds; ++kind) {
        if (row.tally.kinds[kind] != 0) json.field(kind_name(kind), row.tally.kinds[kind]);
      }
    });
  });
}

void write_tables(JsonWriter& json, const Summary& summary, std::size_t top) {
  write_table(json.key("functions"), summary.functions, top,
              [&](const CodeSite& code) { json.field("name", code.function).field("module", code.module); });
  write_table(json.key("lines"), summary.lines, top, [&](const CodeSite& code) {
    json.field("name", code.line_name()).field("path", code.path).field("line", code.line);
    json.field("text", code.text).field("function", code.function);
  });
  write_table(json.key("call_paths"), summary.call_paths, top, [&](const CallPath& path) {
    json.field("name", path.front()).key("callers").values(std::span(path).subspan(1));
  });
  write_table(json.key("data"), summary.data, top,
              [&](const DataSite& data) { json.field("name", data.label()).field("region", data.region); });
  write_table(json.key("regions"), summary.regions, top,
              [&](const std::string& name) { json.field("name", name); });
  write_table(json.key("processes"), summary.processes, top, [&](const ProcessName& process) {
    json.field("name", process.command).field("pid", process.pid);
  });
  json.key("refaulted_pages")
      .objects(first_rows(summary.refaulted_pages, top), [&](const RefaultedPage& page) {
        json.field("address", page.address).field("pid", page.pid).field("data", page.data.label());
        json.field("refaults", page.refaults);
      });
}

void write_curve(JsonWriter& json, const MissCurve& curve) {
  json.key("miss_curve").object([&] {
    json.field("sampled", curve.sampled).field("levels_off_frames", curve.levels_off.frames);
    json.key("points").objects(curve.points, [&](MissCurve::Point point) {
      json.field("frames", point.frames).field("faults", point.faults);
    });
  });
}

void write_working_set(JsonWriter& json, const WorkingSet& set) {
  json.key("working_set").object([&] {
    json.field("window_instructions", set.window_instructions);
    json.field("mean_pages", set.mean_pages).field("peak_pages", set.peak_pages);
    json.key("windows").objects(set.windows, [&](WorkingSet::Window window) {
      json.field("instructions", window.instructions).field("pages", window.pages);
    });
  });
}

// `names_of` gives a row's name, and what that is within.
template <class Subject>
std::string csv_rows(std::string_view title, const Table<Subject>& table, std::size_t top, auto names_of) {
  std::string text;
  for (const auto& [subject, tally] : first_rows(table, top)) {
    const std::pair<std::string, std::string> names = names_of(subject);
    text += fmt::format("{},{},{},{},{},{}\n", title, escape_csv(names.first), escape_csv(names.second),
                        tally.faults, tally.waited, fmt::join(tally.kinds, ","));
  }
  return text;
}

}  // namespace

void write_summary_fields(JsonWriter& json, const Summary& summary, std::size_t top) {
  write_run(json.field("schema", kReportSchema), summary);
  write_totals(json, summary.totals);
  write_tables(json, summary, top);
  if (summary.miss_curve) write_curve(json, *summary.miss_curve);
  if (summary.working_set) write_working_set(json, *summary.working_set);
}

std::string summary_json(const Summary& summary, std::size_t top) {
  JsonWriter json;
  return json.object([&] { write_summary_fields(json, summary, top); }).line();
}

std::string comparison_json(const Comparison& comparison, std::size_t top) {
  JsonWriter json;
  const auto write_side = [&](const char* name, const Summary& summary) {
    json.key(name).object([&] {
      write_run(json, summary);
      write_totals(json, summary.totals);
    });
  };
  const auto write_changes = [&](const char* name, const std::vector<Change>& changes) {
    json.key(name).objects(first_rows(changes, top), [&](const Change& change) {
      json.field("name", change.name).field("before", change.before).field("after", change.after);
    });
  };
  json.object([&] {
    json.field("schema", kReportSchema);
    write_side("before", comparison.before);
    write_side("after", comparison.after);
    write_changes("functions", comparison.functions);
    write_changes("lines", comparison.lines);
    write_changes("data", comparison.data);
  });
  return json.line();
}

std::string summary_csv(const Summary& summary, std::size_t top) {
  std::string text = "table,name,within,faults,waited_ns";
  for (std::size_t kind = 0; kind < kFaultKinds; ++kind) text.append(",").append(kind_name(kind));
  text += '\n';
  text += csv_rows("function", summary.functions, top,
                   [](const CodeSite& code) { return std::pair(code.function, code.module); });
  text += csv_rows("line", summary.lines, top,
                   [](const CodeSite& code) { return std::pair(code.line_name(), code.function); });
  text += csv_rows("data", summary.data, top,
                   [](const DataSite& data) { return std::pair(data.label(), data.region); });
  text +=
      csv_rows("region", summary.regions, top, [](const std::string& name) { return std::pair(name, ""); });
  text += csv_rows("process", summary.processes, top, [](const ProcessName& process) {
    return std::pair(process.command, std::to_string(process.pid));
  });
  return text;
}

}  // namespace faultline::report
