#include "tools/replay/findings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

double rate_of(u64 count, const Counts& counts) {
  return static_cast<double>(count) / static_cast<double>(counts.references);
}

// A fault's time includes its access. A TLB miss costs one more access, to the page table.
double effective_access_time(const Counts& counts, const AccessTimes& times, bool has_tlb) {
  const double faults = rate_of(counts.faults, counts);
  const double translation = has_tlb ? times.tlb + (1 - rate_of(counts.tlb_hits, counts)) * times.memory : 0;
  return translation + (1 - faults) * times.memory + faults * times.fault +
         rate_of(counts.writebacks + counts.cleanings, counts) * times.writeback;
}

void add_share(Row& row, const Counts& counts, double share, const Findings& findings) {
  row.counts.references += counts.references;
  row.counts.faults += counts.faults;
  row.counts.replacements += counts.replacements;
  row.counts.writebacks += counts.writebacks;
  row.counts.cleanings += counts.cleanings;
  row.counts.tlb_hits += counts.tlb_hits;
  row.counts.mean_frames += share * counts.mean_frames;
  row.counts.peak_frames = std::max(row.counts.peak_frames, counts.peak_frames);
  row.fault_rate += share * rate_of(counts.faults, counts);
  if (!findings.times) return;
  row.access_time +=
      share * effective_access_time(counts, *findings.times, findings.experiment.conventions.tlb_entries > 0);
}

std::string tick_convention(const Findings& findings) {
  const std::optional<u64> every = findings.experiment.conventions.tick_every;
  if (every == 0) return "The timer never ticks.";
  if (every) return fmt::format("The timer ticks after every {} references.", format_count(*every));
  const auto recordings = static_cast<std::size_t>(std::ranges::count_if(
      findings.traces, [](const TraceFindings& trace) { return trace.reader->has_ticks(); }));
  if (recordings == findings.traces.size())
    return "The timer ticks where the input says that it does (--tick changes that).";
  return fmt::format("With N frames, the timer ticks after every N references{} (--tick changes that).",
                     recordings > 0 ? ", except in an input that has its own ticks" : "");
}

void add_policy_conventions(const Findings& findings, std::vector<std::string>& lines) {
  const Experiment& experiment = findings.experiment;
  const auto any = [&](auto test) { return std::ranges::any_of(experiment.policies, test); };
  if (any(reads_reference_bits)) {
    const bool set = experiment.conventions.bit_on_load;
    lines.push_back(
        fmt::format("Loading a page {} (--bit-on-load {} changes that). A hand moves on past its victim.",
                    set ? "sets its reference bit" : "leaves its reference bit clear", set ? 0 : 1));
  }
  for (const ReplayPolicy& policy : experiment.policies) {
    const PolicyChoice& choice = policy.choice;
    if (!choice.tie_rule.empty())
      lines.push_back(fmt::format("In a tie, {} evicts {}.", choice.name, choice.tie_rule));
  }
  if (any([](const ReplayPolicy& policy) { return policy.choice.name.starts_with("aging"); }))
    lines.emplace_back(
        "Between ticks, aging evicts a page whose reference bit is set only if every page's is.");
  if (any([](const ReplayPolicy& policy) { return policy.choice.uses_ticks; }))
    lines.push_back(tick_convention(findings));
  if (any([](const ReplayPolicy& policy) { return policy.choice.uses_seed; })) {
    lines.push_back(fmt::format("Random choices come from --seed {}.", experiment.conventions.seed));
  }
}

bool has_writebacks(const TraceFindings& trace) {
  return std::ranges::any_of(trace.outcome.policies, [](const PolicyResults& policy) {
    return std::ranges::any_of(policy.results,
                               [](const Result& result) { return result.counts.writebacks > 0; });
  });
}

}  // namespace

std::vector<Row> rows_of(const Findings& findings, std::span<const TraceFindings> traces) {
  double total_weight = 0;
  for (const TraceFindings& trace : traces) total_weight += trace.weight;
  std::vector<Row> rows;
  for (std::size_t policy = 0; policy < findings.experiment.policies.size(); ++policy) {
    const std::vector<Result>& results = traces[0].outcome.policies[policy].results;
    for (std::size_t i = 0; i < results.size(); ++i) {
      Row& row = rows.emplace_back(Row{policy, results[i].frames, {}});
      for (const TraceFindings& trace : traces) {
        add_share(row, trace.outcome.policies[policy].results[i].counts, trace.weight / total_weight,
                  findings);
      }
    }
  }
  return rows;
}

std::vector<std::string> assumptions_of(const Findings& findings) {
  std::vector<std::string> lines;
  for (const TraceFindings& trace : findings.traces) {
    for (const std::string& note : trace.notes)
      lines.push_back(findings.traces.size() > 1 && !findings.per_process ? trace.name + ": " + note : note);
  }
  std::ranges::move(conventions_of(findings), std::back_inserter(lines));
  return lines;
}

std::vector<std::string> conventions_of(const Findings& findings) {
  const Experiment& experiment = findings.experiment;
  std::vector<std::string> lines;
  lines.emplace_back(experiment.preload.empty()
                         ? "Memory starts empty, and faults include those that fill it."
                         : "Preloaded pages were read in the order given, and are not counted.");
  if (findings.per_process)
    lines.emplace_back(
        "Each process has that many frames, and any timer or TLB, to itself. It replaces only its own "
        "pages.");
  if (std::ranges::any_of(findings.traces, has_writebacks)) {
    lines.emplace_back("A write-back is the eviction of a dirty page. Nothing is flushed at the end.");
  }
  add_policy_conventions(findings, lines);
  if (const Conventions& conventions = experiment.conventions; conventions.tlb_entries > 0) {
    lines.push_back(
        fmt::format("The TLB has {} entries under {}, starts empty, and drops a page that is evicted.",
                    conventions.tlb_entries, conventions.tlb_policy.name));
  }
  return lines;
}

}  // namespace faultline::replay
