// The options for sharing out memory and scheduling the disk.
#include "tools/run/option_groups.hpp"
#include "tools/run/values.hpp"

namespace faultline {
namespace {

constexpr u64 kLargestCluster = 512;
constexpr u64 kFastestScan = 1'000'000'000;

Option amount_option(const char* name, const char* help, FrameAmount& amount) {
  return {name, "N|PERCENT%", help, [&](const std::string& text) {
            const bool percent = text.ends_with('%');
            amount = {count_between(text.substr(0, text.size() - (percent ? 1 : 0)), 0,
                                    percent ? 100 : kMostFrames),
                      percent};
          }};
}

Option switch_option(const char* name, const char* help, bool& setting) {
  return {name, "on|off", help, [&](const std::string& text) { setting = parse_switch(text); }};
}

}  // namespace

std::vector<Option> allocation_options(ControlConfig& control) {
  using Text = const std::string&;
  return {
      {"--replacement", "global|local", "With local, a process at its allowance replaces its own pages",
       [&](Text text) {
         control.local_replacement = one_of<bool>("replacement", text, {{"global", false}, {"local", true}});
       }},
      {.names = "--allocation",
       .value = "NAME",
       .help = "Allowances: none (default), equal, proportional, priority, working-set or pff",
       .take =
           [&](Text text) {
             control.allocation =
                 one_of<std::optional<Allocation>>("allocation", text,
                                                   {{"none", std::nullopt},
                                                    {"equal", Allocation::Equal},
                                                    {"proportional", Allocation::Proportional},
                                                    {"priority", Allocation::Priority},
                                                    {"working-set", Allocation::WorkingSet},
                                                    {"pff", Allocation::FaultFrequency}});
           },
       .completions = [] { return split("none equal proportional priority working-set pff", ' '); }},
      amount_option("--min-frames", "The least that a process is allowed, in frames or as a share of memory",
                    control.min_frames),
      amount_option("--max-frames", "The most", control.max_frames),
  };
}

std::vector<Option> thrashing_options(ControlConfig& control) {
  using Text = const std::string&;
  return {
      {"--window", "N", "A working set is the pages used in a process's last N instructions (default 2M)",
       [&](Text text) { control.window = parse_count(text, 1, kNever); }},
      {"--pff-grow", "N", "Under pff, a fault within N instructions of the last adds a frame (default 100k)",
       [&](Text text) { control.pff_grow = parse_count(text, 1, kNever); }},
      {"--pff-shrink", "N", "One after N or more drops the unused pages (default: as --pff-grow)",
       [&](Text text) { control.pff_shrink = parse_count(text, 1, kNever); }},
      amount_option("--trim", "With fewer frames free, evict the pages that have left their working sets",
                    control.trim_below),
      switch_option("--load-control", "Swap whole processes out while the working sets do not fit",
                    control.load_control),
      {"--swap-turn", "TIME", "How long one waits before it displaces another (default 1s)",
       [&](Text text) { control.swap_turn = duration_between(text, kSecond, 0, kHour); }},
  };
}

std::vector<Option> paging_options(ControlConfig& control) {
  using Text = const std::string&;
  return {
      amount_option("--modified-list", "Let this many dirty victims wait until the disk is idle",
                    control.modified_list),
      {"--write-cluster", "N", "Write them N at a time, in one request (default 1)",
       [&](Text text) { control.write_cluster = count_between(text, 1, kLargestCluster); }},
      {"--prepage", "N", "With each page read from the disk, read up to N that follow it (default 0)",
       [&](Text text) { control.prepage = count_between(text, 0, kLargestCluster); }},
      {"--prepage-window", "fixed|adaptive", "With adaptive, read ahead only as far as has been paying",
       [&](Text text) {
         control.adaptive_prepage = one_of<bool>("window", text, {{"fixed", false}, {"adaptive", true}});
       }},
      switch_option("--hardware-bits", "With off, the kernel keeps reference and dirty bits by taking faults",
                    control.hardware_bits),
  };
}

std::vector<Option> scanner_options(ControlConfig& control) {
  using Text = const std::string&;
  return {
      switch_option("--scanner", "Free frames with Solaris's two-handed scanner, in place of the daemon",
                    control.scanner),
      amount_option("--lotsfree", "It scans while fewer frames are free (default 1/64 of a large memory)",
                    control.lotsfree),
      {"--slowscan", "N", "Frames scanned a second at --lotsfree",
       [&](Text text) { control.slowscan = count_between(text, 1, kFastestScan); }},
      {"--fastscan", "N", "Frames scanned a second with none free",
       [&](Text text) { control.fastscan = count_between(text, 1, kFastestScan); }},
      switch_option("--priority-paging", "Start at twice --lotsfree, taking only the pages of data files",
                    control.priority_paging),
  };
}

std::vector<Option> linux_options(LinuxConfig& as_linux) {
  const auto window_option = [](const char* name, const char* help, u32& pages) {
    return Option{name, "N", help,
                  [&](const std::string& text) { pages = count_between(text, 0, kLargestCluster); }};
  };
  return {
      window_option("--fault-around",
                    "A fault on a file also maps those of N pages that are in memory (Linux: 16)",
                    as_linux.fault_around),
      window_option("--read-ahead", "Read files ahead, and around a fault, by up to N pages (Linux: 32)",
                    as_linux.read_ahead),
      window_option("--swap-read-ahead", "Read up to N pages from swap at a fault (Linux: 8)",
                    as_linux.swap_read_ahead),
      switch_option("--zero-page", "Memory that has only been read maps one shared page of zeros",
                    as_linux.zero_page),
      switch_option("--lazy-free", "After MADV_FREE a page keeps its bytes until it is evicted",
                    as_linux.lazy_free),
      {"--swappiness", "N",
       "Under active-inactive, keep anonymous pages apart, and give them N/200 of the pressure",
       [&](const std::string& text) { as_linux.swappiness = count_between(text, 0, 200); }},
      switch_option("--charge-tables", "Page tables take frames", as_linux.charge_tables),
      amount_option("--dirty-limit",
                    "Put off the writing of files, until this many pages are waiting (Linux: 20%)",
                    as_linux.dirty_limit),
      switch_option("--warm-cache", "Files start in the page cache, so a page's first use needs no disk",
                    as_linux.warm_cache),
  };
}

void check_control(const Config& config) {
  const ControlConfig& control = config.control;
  const MemoryConfig& memory = config.memory;
  const u32 frames = config.machine.frames;
  require_setting(!control.max_frames || control.min_frames.of(frames) <= control.max_frames.of(frames),
                  "--min-frames is above --max-frames");
  require_setting(control.pff_grow <= control.pff_shrink.value_or(kNever),
                  "--pff-grow is above --pff-shrink");

  require_setting(memory.pageout || !control.modified_list,
                  "--modified-list feeds the free pool, which --pageout off removes");
  require_setting(control.modified_list.of(frames) <= (frames + 1) / 2,
                  "--modified-list is over half of memory");
  require_setting(memory.pageout || !control.scanner, "--scanner is a daemon, which --pageout off removes");
  require_setting(!control.scanner || (!memory.low_watermark && !memory.high_watermark),
                  "--scanner has --lotsfree in place of --low-watermark and --high-watermark");
  require_setting(control.lotsfree.of(frames) <= frames / 2, "--lotsfree is over half of memory");
  require_setting(control.slowscan.value_or(0) <= control.fastscan.value_or(kFastestScan),
                  "--slowscan is above --fastscan");

  if (memory.policy.needs != Needs::Future) return;
  const std::string blind = fmt::format(", so --policy {} cannot know the future", memory.policy.name);
  require_setting(control.prepage == 0, "--prepage loads pages that no reference names" + blind);
  const LinuxConfig& as_linux = config.as_linux;
  for (const auto& [is_on, name] : {std::pair(as_linux.fault_around > 1, "--fault-around"),
                                    {as_linux.read_ahead > 1, "--read-ahead"},
                                    {as_linux.swap_read_ahead > 1, "--swap-read-ahead"},
                                    {as_linux.zero_page, "--zero-page"},
                                    {as_linux.warm_cache, "--warm-cache"}})
    require_setting(!is_on, name + (" handles pages that no reference names" + blind));
  require_setting(!as_linux.lazy_free, "--lazy-free lets paging decide what a program reads" + blind);
  require_setting(!control.load_control, "--load-control lets paging decide who runs" + blind);
}

}  // namespace faultline
