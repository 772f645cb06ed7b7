// Real programs with small inputs.
#pragma once

#include "tests/support/machine.hpp"

namespace faultline::testing {

struct Workload {
  Arguments command;
  std::string input;

  RunResult natively() const { return native(command, options()); }
  Outcome under(const std::string& flags) const { return emulated(flags, command, options()); }
  // Every run has the one folder, since its name is part of what a program sees.
  RunOptions options() const { return {.input = input, .cwd = "/", .env = {"LC_ALL=C", "PYTHONHASHSEED=0"}}; }
  bool is_installed() const { return file_exists(command[0]) || host_program(command[0]); }
};

inline std::string numbered_lines(unsigned count) {
  std::string text;
  for (unsigned i = 0; i < count; ++i) text += std::to_string(i * 2654435761U % 100003) + " words\n";
  return text;
}

inline Workload gzip_workload() { return {{"gzip", "-cn"}, numbered_lines(1500)}; }
inline Workload sort_workload() { return {{"sort", "-n", "--parallel=1", "-S", "1M"}, numbered_lines(500)}; }

inline Workload sqlite_workload() {
  return {{"sqlite3", ":memory:"},
          "create table t as with recursive n(i) as (select 1 union all select i + 1 from n where i < 100) "
          "select i, i * 7919 % 101 as k from n; create index by_k on t(k); "
          "select count(*), sum(i * k) from t where k > 50;"};
}

inline Workload python_workload() {
  return {{"/usr/bin/python3", "-ISc",
           "d = {str(i): i * i for i in range(2000)}; print(sum(d.values())); raise SystemExit(3)"}};
}

inline Workload pipeline_workload() {
  return {
      {"busybox", "sh", "-c", "busybox seq 300 | busybox tr 1 x | busybox sort -r | busybox md5sum; exit 4"}};
}

// Every built-in policy, and a plug-in.
inline Arguments live_policies() {
  Arguments names = words(
      "fifo clock esc random lru opt lifo mru lfu mfu nru aging two-handed cleaning-clock wsclock arc 2q "
      "lirs clock-pro s3-fifo sieve active-inactive mglru nfu gclock");
  names.push_back(source_path("examples/policies/clock.c"));
  return names;
}

}  // namespace faultline::testing
