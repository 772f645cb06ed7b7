// The few lines that end a run.
#include <fmt/core.h>

#include "tools/run/figures.hpp"
#include "tools/run/part.hpp"
#include "tools/support/colour.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

using Rows = std::vector<std::pair<std::string, std::string>>;

std::string percent(double share) { return fmt::format("{:.3g}%", 100 * share); }

std::string faults_in_words(const Statistics& counts) {
  static constexpr std::array<std::string_view, kFaultKinds> kWords{
      "zero-fill", "file", "swap", "copy-on-write", "reclaimed", "minor", "sole owner", "compressed", "soft"};
  std::vector<std::string> parts;
  for (std::size_t kind = 0; kind < kFaultKinds; ++kind) {
    if (counts.faults[kind] > 0)
      parts.push_back(fmt::format("{} {}", format_count(counts.faults[kind]), kWords[kind]));
  }
  if (const u64 retried = counts.total_faults() - counts.served_faults(); retried > 0)
    parts.push_back(format_count(retried) + " retried");
  return format_count(counts.total_faults()) + (parts.empty() ? "" : ": ") + join(parts, ", ");
}

// What the summary covers: the whole run, or what --from and --to leave.
struct Covered {
  Statistics counts;
  Clock clock;
  u64 tlb_misses = 0;
  bool is_whole = true;
};

Clock operator-(Clock clock, const Clock& earlier) {
  for (u64 Clock::*part :
       {&Clock::instructions, &Clock::data_accesses, &Clock::translating, &Clock::reaching_remote,
        &Clock::faulting, &Clock::in_system, &Clock::awaiting_disk, &Clock::asleep})
    clock.*part -= earlier.*part;
  return clock;
}

void add_paging(Rows& rows, const Kernel& kernel, const Covered& covered) {
  const Statistics& counts = covered.counts;
  const auto size = [&](u64 pages) { return format_size(pages * kernel.machine.page_size.bytes()); };
  rows.emplace_back("page faults", faults_in_words(counts));
  rows.emplace_back("major, minor",
                    fmt::format("{} and {}, as /usr/bin/time counts them; {} resident at most",
                                format_count(counts.major_faults()), format_count(counts.minor_faults()),
                                format_size(kernel.vm.peak_resident * kernel.machine.page_size.bytes())));
  rows.emplace_back("evictions",
                    counts.evictions > 0 || !covered.is_whole
                        ? format_count(counts.evictions)
                        : fmt::format("none: {} was enough", size(kernel.vm.frames.peak_in_use())));
  rows.emplace_back("swap", fmt::format("{} pages read, {} written", format_count(counts.swap_reads),
                                        format_count(counts.swap_writes)));
  if (covered.is_whole) rows.back().second += fmt::format(", {} at most in use", size(kernel.vm.swap.peak()));
  if (kernel.config.memory.pageout) {
    rows.emplace_back("pageout daemon",
                      fmt::format("woke {} times and freed {} frames; faults freed {} themselves",
                                  format_count(counts.daemon_wakeups), format_count(counts.daemon_freed),
                                  format_count(counts.direct_evictions)));
  }
  rows.emplace_back("TLB", fmt::format("{} misses, hit rate {:.4f}%", format_count(covered.tlb_misses),
                                       100 * tlb_hit_rate(covered.clock, covered.tlb_misses)));
}

// One row for each optional mechanism that did something.
void add_mechanisms(Rows& rows, const Statistics& counts) {
  for (const auto& [name, amount] : counts.mechanisms) {
    if (name.starts_with("faults.")) continue;  // The first row has these.
    const std::string group = replace_each(name.substr(0, name.find('.')), '_', " ");
    const std::string item =
        format_count(amount) + " " + replace_each(name.substr(name.find('.') + 1), '_', " ");
    if (rows.back().first == group) {
      rows.back().second += ", " + item;
    } else {
      rows.emplace_back(group, item);
    }
  }
}

void add_time(Rows& rows, const Kernel& kernel, const Clock& clock) {
  const auto now = static_cast<double>(std::max(u64{1}, clock.now()));
  rows.emplace_back("virtual time", fmt::format("{} for {} instructions; {} running, {} waiting for the disk",
                                                format_duration(now), format_count(clock.instructions),
                                                percent(cpu_use(clock)),
                                                percent(static_cast<double>(clock.awaiting_disk) / now)));
  rows.emplace_back("access time",
                    fmt::format("{} effective, against {} with no misses or faults",
                                format_duration(effective_access_time(clock, kernel.config.costs)),
                                format_duration(static_cast<double>(kernel.config.costs.memory_access))));
}

class SummaryPart : public RunPart {
 public:
  std::vector<Option> options() override {
    return {{"-q,--quiet", "", "Print no summary", [this](const std::string&) { quiet_ = true; }, "Output"}};
  }

  void prepare(Config& /*config*/, const std::vector<Program>& programs) override {
    const std::string& path = programs.front().arguments.front();
    name_ =
        programs.size() > 1 ? fmt::format("{} programs", programs.size()) : path.substr(path.rfind('/') + 1);
  }

  void pause(Kernel& kernel) override {
    frozen_ = so_far(kernel);
    frozen_->is_whole = false;
  }

  void resume(Kernel& kernel) override {
    frozen_.reset();
    start_ = {{}, kernel.machine.clock, kernel.machine.mmu.misses(), false};
    kernel.events.subscribe(counts_since_start_);
  }

  void finish(Kernel& kernel, int status) override {
    if (quiet_) return;
    Rows rows;
    const Covered covered = frozen_.value_or(so_far(kernel));
    if (!covered.is_whole)
      rows.emplace_back("covered", "only the part of the run that --from and --to chose");
    add_paging(rows, kernel, covered);
    add_mechanisms(rows, covered.counts);
    add_time(rows, kernel, covered.clock);
    for (const std::string& refusal : kernel.refusals) rows.emplace_back("refused", refusal);
    for (const std::string& hint : kernel.hints) rows.emplace_back("hint", hint);

    const Colour colour(STDERR_FILENO);
    const u32 frames = kernel.vm.frames.total();
    std::string text = colour.bold(escape_terminal(fmt::format(
                           "faultline: {} ended with status {}, in {} ({}) under {}", name_, status,
                           counted(frames, "frame"), format_size(frames * kernel.machine.page_size.bytes()),
                           kernel.config.memory.policy.name))) +
                       "\n";
    for (const auto& [label, value] : rows)
      text += fmt::format("  {} {}\n", colour.dim(fmt::format("{:15}", label)), escape_terminal(value));
    std::fputs(text.c_str(), stderr);
  }

 private:
  Covered so_far(const Kernel& kernel) const {
    return {start_.is_whole ? kernel.statistics : counts_since_start_, kernel.machine.clock - start_.clock,
            kernel.machine.mmu.misses() - start_.tlb_misses, start_.is_whole};
  }

  Covered start_;
  Statistics counts_since_start_;
  std::optional<Covered> frozen_;
  bool quiet_ = false;
  std::string name_;
};

}  // namespace

std::unique_ptr<RunPart> summary_part() { return std::make_unique<SummaryPart>(); }

}  // namespace faultline
