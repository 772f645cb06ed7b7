// Runs a program with --trace, and reads its report.
#pragma once

#include <nlohmann/json.hpp>

#include "tests/support/isas.hpp"

namespace faultline::testing {

using nlohmann::json;

struct TracedRun {
  TracedRun(Arguments options, const Arguments& program, const RunOptions& how = {}) {
    options.insert(options.begin(), {"run", "--quiet", "--trace", trace, "--stats", folder / "stats"});
    options.emplace_back("--");
    options.insert(options.end(), program.begin(), program.end());
    const RunResult result = run_faultline(options, how);
    REQUIRE_MESSAGE(result.status == 0, result.err);
    warnings = result.err;
    stats = json::parse(read_file(folder / "stats"));
    report = json::parse(printed("json"));
  }

  std::string printed(const char* format) const {
    return run_faultline({"report", trace, "--format", format}).out;
  }

  json report_with(Arguments options) const {
    options.insert(options.begin(), {"report", trace, "--json"});
    const RunResult result = run_faultline(options);
    REQUIRE_MESSAGE(result.status == 0, result.err);
    return json::parse(result.out);
  }

  void check_totals() const {
    for (const char* key :
         {"/instructions", "/virtual_time_ns", "/frame_fills", "/evictions", "/faults/total",
          "/faults/zero_fill", "/faults/file", "/faults/swap", "/faults/cow", "/faults/reclaim",
          "/swap/reads", "/swap/writes", "/pageout/wakeups", "/pageout/freed"}) {
      CAPTURE(key);
      CHECK(report.at("totals").at(json::json_pointer(key)) == stats.at(json::json_pointer(key)));
    }
  }

  // The faults of the rows whose `key` starts with `text`.
  std::uint64_t faults_in(const char* table, const char* key, std::string_view text) const {
    std::uint64_t faults = 0;
    for (const json& row : report.at(table)) {
      if (row.at(key).get<std::string>().starts_with(text)) faults += row.at("faults").get<std::uint64_t>();
    }
    return faults;
  }

  TempFolder folder;
  std::string trace = folder / "trace";
  std::string warnings;
  json stats;
  json report;
};

// The first row of a table that has this name.
inline json row_named(const json& table, std::string_view name) {
  for (const json& row : table) {
    if (row.at("name").get<std::string>() == name) return row;
  }
  FAIL("no row is named ", name, " in ", table.dump());
  return {};
}

}  // namespace faultline::testing
