// The options for what the kernel's work and the disk cost, in virtual time.
#include "tools/run/option_groups.hpp"
#include "tools/run/values.hpp"

namespace faultline {
namespace {

Option cost_option(const char* name, std::string_view what, Nanoseconds& cost) {
  return {name, "TIME", fmt::format("{} (default {}ns)", what, cost),
          [&](const std::string& text) { cost = parse_cost(text); }};
}

}  // namespace

std::vector<Option> cost_options(Config& config) {
  Costs& costs = config.costs;
  DiskTiming& disk = config.machine.disk;
  return {
      cost_option("--access-cost", "A memory access, in the effective access time only", costs.memory_access),
      cost_option("--walk-cost", "Four reads of page tables; a shorter walk costs less",
                  config.machine.walk_cost),
      cost_option("--fault-cost", "A page fault, without the disk", costs.fault),
      cost_option("--fill-cost", "Zeroing or copying a page", costs.fill),
      cost_option("--eviction-cost", "Evicting a page", costs.eviction),
      cost_option("--compression-cost", "Compressing a page", costs.compression),
      cost_option("--decompression-cost", "Decompressing a page", costs.decompression),
      cost_option("--syscall-cost", "A system call", costs.system_call),
      cost_option("--switch-cost", "A context switch", costs.context_switch),
      cost_option("--disk-latency", "Each disk request; these three override --disk", disk.latency),
      cost_option("--disk-seek", "A request that does not start where the last ended", disk.seek),
      cost_option("--disk-transfer", "Each page of a request", disk.per_page),
  };
}

}  // namespace faultline
