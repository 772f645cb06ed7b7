// --stats. Keys are only ever added, and none depends on the host's time.
#include <nlohmann/json.hpp>

#include "tools/run/figures.hpp"
#include "tools/run/part.hpp"
#include "tools/support/atomic_file.hpp"

namespace faultline {
namespace {

using Json = nlohmann::ordered_json;
constexpr int kStatisticsSchema = 1;

Json faults_json(const Statistics& counts) {
  Json faults{{"total", counts.total_faults()}};
  for (std::size_t kind = 0; kind < kFaultKinds; ++kind) {
    faults[std::string(name_of(static_cast<FaultKind>(kind)))] = counts.faults[kind];
  }
  return faults;
}

Json time_json(const Clock& clock) {
  return {{"translating_ns", clock.translating},
          {"faulting_ns", clock.faulting},
          {"remote_ns", clock.reaching_remote},
          {"system_ns", clock.in_system},
          {"disk_wait_ns", clock.awaiting_disk},
          {"asleep_ns", clock.asleep},
          {"cpu_use", cpu_use(clock)}};
}

Json statistics_json(const Kernel& kernel, int status) {
  const Statistics& counts = kernel.statistics;
  const Machine& machine = kernel.machine;
  Json json{
      {"schema", kStatisticsSchema},
      {"exit_code", status},
      {"frames", machine.ram.frames()},
      {"page_size", kernel.machine.page_size.bytes()},
      {"policy", kernel.config.memory.policy.name},
      {"instructions", machine.clock.instructions},
      {"memory_accesses", memory_accesses(machine.clock)},
      {"virtual_time_ns", machine.clock.now()},
      {"effective_access_time_ns", effective_access_time(machine.clock, kernel.config.costs)},
      {"time", time_json(machine.clock)},
      {"peak_frames", kernel.vm.frames.peak_in_use()},
      {"frame_fills", counts.frame_fills},
      {"evictions", counts.evictions},
      {"faults", faults_json(counts)},
      {"rusage",
       {{"minor_faults", counts.minor_faults()},
        {"major_faults", counts.major_faults()},
        {"max_rss_kib", machine.page_size.kibibytes(kernel.vm.peak_resident)}}},
      {"swap",
       {{"reads", counts.swap_reads}, {"writes", counts.swap_writes}, {"peak_slots", kernel.vm.swap.peak()}}},
      {"files", {{"reads", counts.file_reads}, {"writes", counts.file_writes}}},
      {"disk", {{"requests", machine.disk.requests()}, {"busy_ns", machine.disk.busy_time()}}},
      {"tlb",
       {{"misses", machine.mmu.misses()},
        {"hit_rate", tlb_hit_rate(machine.clock, machine.mmu.misses())},
        {"reach_bytes", machine.mmu.tlb.peak_reach() * kernel.machine.page_size.bytes()}}},
      {"pageout",
       {{"wakeups", counts.daemon_wakeups},
        {"freed", counts.daemon_freed},
        {"direct", counts.direct_evictions}}},
      {"processes",
       {{"forks", counts.forks}, {"execs", counts.execs}, {"switches", kernel.scheduler.switches()}}},
      {"system_calls", kernel.system_calls.count},
      {"refusals", kernel.refusals},
  };
  for (const auto& [name, amount] : counts.mechanisms) {
    const std::size_t dot = name.find('.');
    json[std::string(name.substr(0, dot))][std::string(name.substr(dot + 1))] = amount;
  }
  return json;
}

class StatisticsPart : public RunPart {
 public:
  std::vector<Option> options() override {
    return {{"--stats", "FILE", "Write the statistics as JSON",
             [this](const std::string& path) { path_ = path; }, "Output"}};
  }

  void prepare(Config& /*config*/, const std::vector<Program>& /*programs*/) override {
    if (path_) file_.emplace(*path_);
  }

  void finish(Kernel& kernel, int status) override {
    if (!file_) return;
    file_->write(statistics_json(kernel, status).dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
    file_->commit();
  }

 private:
  std::optional<std::string> path_;
  std::optional<AtomicFile> file_;
};

}  // namespace

std::unique_ptr<RunPart> statistics_part() { return std::make_unique<StatisticsPart>(); }

}  // namespace faultline
