#include "kernel/statistics.hpp"

#include <numeric>

namespace faultline {

u64 Statistics::served_faults() const { return std::accumulate(faults.begin(), faults.end(), u64{0}); }

u64 Statistics::total_faults() const {
  const auto retried = mechanisms.find("faults.retried");
  return served_faults() + (retried == mechanisms.end() ? 0 : retried->second);
}

void Statistics::on_event(const Moment& /*moment*/, const Event& event) {
  std::visit(Overloaded{
                 [&](const event::Fault& fault) { ++faults[static_cast<std::size_t>(fault.kind)]; },
                 [&](const event::Fill& fill) {
                   ++frame_fills;
                   if (fill.source == FillSource::Swap) ++swap_reads;
                   if (fill.source == FillSource::File) ++file_reads;
                 },
                 [&](const event::Evict& evict) {
                   ++evictions;
                   if (evict.by == Evictor::Fault) ++direct_evictions;
                   if (evict.by == Evictor::Daemon) ++daemon_freed;
                 },
                 [&](const event::WriteBack& write) { ++(write.slot ? swap_writes : file_writes); },
                 [&](const event::DaemonWake&) { ++daemon_wakeups; },
                 [&](const event::Fork& fork) { forks += fork.kind == ForkKind::Thread ? 0 : 1; },
                 [&](const event::Exec&) { ++execs; },
                 [&](const event::Mechanism& step) { mechanisms[step.name] += step.amount; },
                 [](const auto&) {},
             },
             event);
}

}  // namespace faultline
