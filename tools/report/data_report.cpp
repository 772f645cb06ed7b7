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
  if (const std::string part = summary.selection.describe(); !part.empty()) json.field("selection", part);
}

void write_needs(JsonWriter& json, const Summary& summary) {
  if (!summary.memory) return;
  const MemoryNeeds& needs = *summary.memory;
  json.key("memory").object([&] {
    const u64 page = summary.run.page_size.bytes();
    json.field("no_swap_bytes", needs.without_swap * page);
    if (needs.full_speed)
      json.field("full_speed_bytes", *needs.full_speed * page)
          .field("full_speed_may_be_less", needs.full_speed_unseen);
    if (needs.thrashing) json.field("thrashing_bytes", *needs.thrashing * page);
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
    json.field("refaults", totals.faults.refaults)
        .field("refused", totals.refused)
        .field("waited_ns", totals.faults.waited);
    json.field("events", totals.events).field("references", totals.references);
  });
}

template <class Subject>
void write_table(JsonWriter& json, const Table<Subject>& table, std::size_t top, auto write_subject) {
  json.objects(first_rows(table, top), [&](const Row<Subject>& row) {
    write_subject(row.subject);
    if constexpr (std::is_same_v<Subject, AllocationSite> || std::is_same_v<Subject, Phase>)
      json.field("refaults", row.tally.refaults);
    json.field("faults", row.tally.faults).field("waited_ns", row.tally.waited).key("kinds").object([&] {
      for (std::size_t kind = 0; kind < kFaultKinds; ++kind) {
        if (row.tally.kinds[kind] != 0) json.field(kind_name(kind), row.tally.kinds[kind]);
      }
    });
  });
}

void write_code(JsonWriter& json, const CodeSite& code) {
  json.field("name", code.function).field("module", code.module).field("source", code.line_name());
  json.field("path", code.path).field("line", code.line).field("text", code.text);
}

void write_allocations(JsonWriter& json, const Summary& summary, std::size_t top) {
  write_table(json.key("allocations"), summary.allocations, top, [&](const AllocationSite& site) {
    write_code(json, site.code);
    json.field("allocations", site.use.allocations).field("allocated_bytes", site.use.allocated_bytes);
    json.field("peak_bytes", site.use.peak_bytes).field("peak_pages", site.use.peak_pages);
    if (summary.knows_untouched()) json.field("untouched_bytes", site.use.untouched_bytes);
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
  write_table(json.key("scripts"), summary.scripts, top,
              [&](const CodeSite& code) { write_code(json, code); });
  if (summary.run.allocations) write_allocations(json, summary, top);
  write_table(json.key("phases"), summary.phases, kNever, [&](const Phase& phase) {
    json.field("name", phase.name).field("times", phase.times).field("virtual_time_ns", phase.duration);
    if (summary.working_set) json.field("working_set_pages", phase.working_set);
  });
  json.key("refused_accesses").objects(first_rows(summary.refused, top), [&](const RefusedAccesses& refused) {
    write_code(json, refused.code);
    json.field("count", refused.count);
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
  json.key("findings").objects(summary.findings, [&](const Finding& finding) {
    json.field("kind", finding.kind).field("text", finding.text).field("faults", finding.faults);
  });
  write_needs(json, summary);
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
      write_needs(json, summary);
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
    write_changes("allocations", comparison.allocations);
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
  text += csv_rows("allocation", summary.allocations, top, [](const AllocationSite& site) {
    return std::pair(site.code.function, site.code.line_name());
  });
  text +=
      csv_rows("phase", summary.phases, top, [](const Phase& phase) { return std::pair(phase.name, ""); });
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
