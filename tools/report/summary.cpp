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

class Summarizer final : public trace::Listener {
 public:
  Summarizer(const trace::Reader& trace, u64 window)
      : sites_(trace.symbols()), demand_(trace.run(), window) {}

  void on_event(const Moment& moment, const Event& event) override {
    ++totals_.events;
    totals_.duration = std::max(totals_.duration, moment.time);
    sites_.apply(moment, event);
    std::visit([&](const auto& details) { count(moment.pid, details); }, event);
  }

  void on_stack(trace::CallStack callers) override { paths_.on_stack(callers); }

  void on_reference(Reference reference) override {
    ++totals_.references;
    demand_.on_reference(reference);
  }

  void finish(Summary& summary) {
    totals_.refaults = refaults_.total();
    summary.totals = totals_;
    fill_tables(summary);
    for (const Refaults::Page& page : refaults_.worst()) {
      summary.refaulted_pages.push_back(
          {sites_.page_size().start_of(page.vpn), page.pid, sites_.data(page.data), page.refaults});
    }
    if (totals_.references == 0) return;
    summary.miss_curve = demand_.miss_curve();
    summary.working_set = demand_.working_set();
  }

 private:
  void count(Pid pid, const event::Fault& fault) {
    const u32 data = sites_.data_at(pid, fault.vpn);
    totals_.faults.add(fault);
    tally_at(by_code_, sites_.code_at(pid, fault.pc)).add(fault);
    if (const auto path = paths_.path_of(pid, fault.pc)) tally_at(by_path_, *path).add(fault);
    tally_at(by_data_, data).add(fault);
    tally_at(by_process_, process_of(pid)).add(fault);
    refaults_.on_fault(pid, fault, data);
    demand_.on_fault(fault.page);
  }

  void count(Pid, const event::Fill& fill) {
    ++totals_.frame_fills;
    if (fill.source == FillSource::Swap) ++totals_.swap_reads;
  }

  void count(Pid, const event::Evict& evict) {
    ++totals_.evictions;
    if (evict.by == Evictor::Daemon) ++totals_.daemon_freed;
    refaults_.on_evict(evict.page);
  }

  void count(Pid, const event::Sample& sample) {
    totals_.instructions = sample.instructions;
    demand_.on_sample(sample.instructions);
  }

  void count(Pid pid, const event::Exec& exec) {
    running_[pid] = processes_.number_of({pid, command_line(exec.arguments)});
  }

  void count(Pid pid, const event::Fork& fork) {
    if (fork.kind == ForkKind::Thread) return;
    const u32 child = processes_.number_of({fork.child, processes_[process_of(pid)].command});
    running_[fork.child] = child;
  }

  void count(Pid, const event::WriteBack& write) { totals_.swap_writes += write.slot ? 1 : 0; }
  void count(Pid, const event::Free& free) { refaults_.on_free(free.page); }
  void count(Pid, const event::DaemonWake&) { ++totals_.daemon_wakeups; }
  void count(Pid, const auto&) {}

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
  }

  Attribution sites_;
  CallPaths paths_{sites_};
  DemandMeter demand_;
  Refaults refaults_;
  Totals totals_;
  Numbering<ProcessName> processes_;  // A process is another once it runs another program.
  boost::unordered_flat_map<Pid, u32> running_;
  std::vector<Tally> by_code_;
  std::vector<Tally> by_path_;
  std::vector<Tally> by_data_;
  std::vector<Tally> by_process_;
};

}  // namespace

void Tally::add(const event::Fault& fault) {
  ++kinds[static_cast<std::size_t>(fault.kind)];
  ++faults;
  waited += fault.waited;
}

void Tally::add(const Tally& other) {
  for (std::size_t kind = 0; kind < kFaultKinds; ++kind) kinds[kind] += other.kinds[kind];
  faults += other.faults;
  waited += other.waited;
}

Summary summarize(trace::Reader& trace, u64 window) {
  Summary summary{.run = trace.run(), .cut_short = trace.is_cut_short()};
  Summarizer summarizer(trace, window);
  trace.play(summarizer);
  summarizer.finish(summary);
  return summary;
}

std::string command_line(std::span<const std::string> words) {
  std::string line;
  for (const std::string& word : words) line.append(line.empty() ? "" : " ").append(escape_shell(word));
  return line;
}

}  // namespace faultline::report
