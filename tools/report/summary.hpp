// What one pass over a trace finds. Its memory follows the program's pages and code, not the run's length.
#pragma once

#include "tools/report/findings.hpp"
#include "tools/report/needs.hpp"
#include "tools/report/phases.hpp"

namespace faultline::report {

// A function, then the nearest of its callers that have names.
using CallPath = std::vector<std::string>;

struct ProcessName {
  Pid pid;
  std::string command;

  friend auto operator<=>(const ProcessName&, const ProcessName&) = default;  // NOLINT(*-nullptr)
};

struct AllocationSite {
  CodeSite code;
  HeapUse use;
};

// Accesses that were not allowed, and went to the program's handler.
struct RefusedAccesses {
  CodeSite code;
  u64 count;
};

struct RefaultedPage {
  VirtAddr address;
  Pid pid;
  DataSite data;
  u64 refaults;
};

struct Totals {
  Tally faults;
  u64 events = 0;
  u64 references = 0;
  u64 instructions = 0;
  Nanoseconds duration = 0;
  Nanoseconds start = 0;  // With gaps between, if a phase that recurs is selected.
  Nanoseconds end = 0;
  u64 refused = 0;
  u64 frame_fills = 0;
  u64 evictions = 0;
  u64 swap_reads = 0;
  u64 swap_writes = 0;
  u64 daemon_wakeups = 0;
  u64 daemon_freed = 0;
};

// In its tables the most faults are first.
struct Summary {
  trace::RunInfo run;
  Selection selection;
  bool cut_short = false;
  Totals totals;
  Table<CodeSite> functions;  // With no line.
  Table<CodeSite> lines;
  Table<CallPath> call_paths;  // These need call stacks.
  Table<CodeSite> scripts;     // The nearest function of generated code.
  Table<AllocationSite> allocations;
  Table<DataSite> data;
  Table<std::string> regions;
  Table<ProcessName> processes;
  std::vector<RefaultedPage> refaulted_pages;
  std::vector<RefusedAccesses> refused;
  Table<Phase> phases;  // In the order of time.
  std::vector<PhaseSpan> phase_spans;
  std::optional<MemoryNeeds> memory;    // Memory is shared, so one process has none of these three.
  std::optional<MissCurve> miss_curve;  // These two need a reference string.
  std::optional<WorkingSet> working_set;
  std::vector<Finding> findings;

  // Every first touch of a page is a fault in the trace.
  bool knows_untouched() const { return !run.starts_late && !run.huge_pages; }
};

inline constexpr u64 kDefaultWindow = 10'000'000;

// `window` is the working set's, in instructions.
Summary summarize(const Source& source, u64 window = kDefaultWindow);

// The words as a shell would take them.
std::string command_line(std::span<const std::string> words);

}  // namespace faultline::report
