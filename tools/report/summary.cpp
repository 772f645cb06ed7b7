#include "tools/report/summary.hpp"

#include <algorithm>

#include "tools/report/call_paths.hpp"
#include "tools/report/refaults.hpp"
#include "tools/support/text.hpp"

namespace faultline::report {
namespace {

// Adds up the tallies that `subject_of` gives the same subject. It is passed each tally's number.
template <class Subject>
Table<Subject> tabulate(const std::vector<Tally>& tallies, auto subject_of) {
  std::map<Subject, Tally> sums;
  for (u32 number = 0; number < tallies.size(); ++number) {
    if (tallies[number].faults != 0) sums[subject_of(number)].add(tallies[number]);
  }
  Table<Subject> table;
  for (const auto& [subject, tally] : sums) table.push_back({subject, tally});
  std::stable_sort(table.begin(), table.end(),
                   [](const auto& a, const auto& b) { return a.tally.faults > b.tally.faults; });
  return table;
}

Tally& tally_at(std::vector<Tally>& tallies, u32 number) {
  if (number >= tallies.size()) tallies.resize(number + 1);
  return tallies[number];
}

class Summarizer final : public View {
 public:
  Summarizer(const Source& source, u64 window)
      : View(source),
        run_(source.trace.run()),
        is_of_machine_(!source.selection.pid),
        demand_(run_, window) {}

  void on_reference(Reference reference) override {
    if (!selector_.has_present() || !is_of_machine_) return;
    ++totals_.references;
    demand_.on_reference(reference);
    if (is_access(reference.kind)) phases_.on_access(reference.page);
  }

  void finish(Summary& summary) {
    totals_.instructions = selector_.instructions();
    totals_.duration = selector_.duration();
    totals_.start = selector_.start();
    totals_.end = selector_.end();
    summary.totals = totals_;
    fill_tables(summary);
    if (heap_) summary.allocations = allocation_table(heap_->uses());
    phases_.finish(summary.phases, summary.phase_spans);
    for (const Refaults::Page& page : refaults_.worst()) {
      summary.refaulted_pages.push_back(
          {sites_.page_size().start_of(page.vpn), page.pid, sites_.data(page.data), page.refaults});
    }
    if (totals_.references != 0) {
      demand_.on_sample(totals_.instructions);
      summary.miss_curve = demand_.miss_curve();
      summary.working_set = demand_.working_set();
    }
    if (is_of_machine_)
      summary.memory = needs_.needs(summary.miss_curve ? &*summary.miss_curve : nullptr, totals_.duration,
                                    totals_.instructions);
    summary.findings = detective_.findings(summary);
  }

 private:
  void see(const Seen& seen) override {
    const auto* fault = std::get_if<event::Fault>(&seen.event);
    const bool is_refault = fault && refaults_.on_fault(seen.moment.pid, *fault, seen.data, seen.is_selected);
    std::visit([&](const auto& details) { follow(seen.moment.pid, details); }, seen.event);
    needs_.add(seen.event, seen.is_selected);
    phases_.see(seen, is_refault);
    detective_.see(seen, is_refault);
    if (!seen.is_selected) return;
    ++totals_.events;
    if (fault) return count_fault(seen, *fault, is_refault);
    std::visit([&](const auto& details) { count(seen, details); }, seen.event);
  }

  void count_fault(const Seen& seen, const event::Fault& fault, bool is_refault) {
    const Pid pid = seen.moment.pid;
    const auto count_in = [&](std::vector<Tally>& tallies, u32 number) {
      tally_at(tallies, number).add(fault, is_refault);
    };
    totals_.faults.add(fault, is_refault);
    count_in(by_code_, seen.code);
    count_in(by_data_, seen.data);
    count_in(by_process_, process_of(pid));
    if (seen.sites.allocation) count_in(by_allocation_, seen.allocation);
    demand_.on_fault(fault.page);
    if (run_.stacks) count_in(by_path_, paths_.path_of(pid, seen.code, seen.callers));
    if (const auto script = paths_.script_function(pid, seen.code, seen.callers))
      count_in(by_script_, *script);
  }

  void count(const Seen&, const event::Fill& fill) {
    ++totals_.frame_fills;
    if (fill.source == FillSource::Swap) ++totals_.swap_reads;
  }

  void count(const Seen&, const event::Evict& evict) {
    ++totals_.evictions;
    if (evict.by == Evictor::Daemon) ++totals_.daemon_freed;
  }

  void count(const Seen& seen, const event::Refused& refused) {
    if (!refused.handled) return;
    ++totals_.refused;
    ++refused_by_code_[seen.code];
  }

  void count(const Seen&, const event::Sample&) { demand_.on_sample(selector_.instructions()); }
  void count(const Seen&, const event::WriteBack& write) { totals_.swap_writes += write.slot ? 1 : 0; }
  void count(const Seen&, const event::DaemonWake&) { ++totals_.daemon_wakeups; }
  void count(const Seen&, const auto&) {}

  // These matter even outside the selection.
  void follow(Pid pid, const event::Exec& exec) {
    running_[pid] = processes_.number_of({pid, command_line(exec.arguments)});
  }

  void follow(Pid pid, const event::Fork& fork) {
    if (fork.kind == ForkKind::Thread) return;
    const u32 child = processes_.number_of({fork.child, processes_[process_of(pid)].command});
    running_[fork.child] = child;
  }

  void follow(Pid, const event::Evict& evict) { refaults_.on_evict(evict.page); }
  void follow(Pid, const event::Free& free) { refaults_.on_free(free.page); }
  void follow(Pid, const event::Phase&) { demand_.on_phase(); }
  void follow(Pid, const auto&) {}

  u32 process_of(Pid pid) {
    const auto [process, is_new] = running_.try_emplace(pid);
    if (is_new) process->second = processes_.number_of({pid, "[unknown]"});
    return process->second;
  }

  void fill_tables(Summary& summary) const {
    summary.functions = tabulate<CodeSite>(by_code_, [&](u32 site) {
      return CodeSite{sites_.code(site).function, sites_.code(site).module};
    });
    summary.lines = tabulate<CodeSite>(by_code_, [&](u32 site) { return sites_.code(site); });
    std::erase_if(summary.lines, [](const Row<CodeSite>& row) { return row.subject.line == 0; });
    summary.call_paths = tabulate<CallPath>(by_path_, [&](u32 path) { return paths_.functions(path); });
    summary.data = tabulate<DataSite>(by_data_, [&](u32 site) { return sites_.data(site); });
    summary.regions = tabulate<std::string>(by_data_, [&](u32 site) { return sites_.data(site).region; });
    summary.processes = tabulate<ProcessName>(by_process_, [&](u32 process) { return processes_[process]; });
    summary.scripts = tabulate<CodeSite>(by_script_, [&](u32 site) { return sites_.code(site); });
    for (const auto& [site, times] : refused_by_code_) summary.refused.push_back({sites_.code(site), times});
    std::ranges::stable_sort(summary.refused, std::greater<>(), &RefusedAccesses::count);
  }

  // A site that took no fault may still hold much of the peak.
  Table<AllocationSite> allocation_table(std::vector<HeapUse> uses) {
    uses.resize(sites_.allocation_count());
    Table<AllocationSite> table;
    for (u32 site = 0; site < uses.size(); ++site) {
      const Tally& tally = tally_at(by_allocation_, site);
      if (tally.faults != 0 || uses[site].allocations != 0 || uses[site].peak_bytes != 0)
        table.push_back({{sites_.allocation(site), uses[site]}, tally});
    }
    std::ranges::stable_sort(table, std::greater<>(), [](const Row<AllocationSite>& row) {
      return std::tuple(row.tally.faults, row.subject.use.peak_bytes, row.subject.use.allocated_bytes);
    });
    return table;
  }

  const trace::RunInfo& run_;
  bool is_of_machine_;
  CallPaths paths_{sites_};
  DemandMeter demand_;
  NeedsMeter needs_{run_};
  PhaseMeter phases_{selector_};
  Detective detective_;
  Refaults refaults_;
  Totals totals_;
  Numbering<ProcessName> processes_;  // A process is another once it runs another program.
  boost::unordered_flat_map<Pid, u32> running_;
  std::vector<Tally> by_code_;
  std::vector<Tally> by_path_;
  std::vector<Tally> by_script_;
  std::vector<Tally> by_allocation_;
  std::vector<Tally> by_data_;
  std::vector<Tally> by_process_;
  std::map<u32, u64> refused_by_code_;
};

}  // namespace

Summary summarize(const Source& source, u64 window) {
  Summary summary{
      .run = source.trace.run(), .selection = source.selection, .cut_short = source.trace.is_cut_short()};
  Summarizer summarizer(source, window);
  source.trace.play(summarizer);
  summarizer.finish(summary);
  return summary;
}

std::string command_line(std::span<const std::string> words) {
  std::string line;
  for (const std::string& word : words) line.append(line.empty() ? "" : " ").append(escape_shell(word));
  return line;
}

}  // namespace faultline::report
