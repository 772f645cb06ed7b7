#include "tools/run/settings.hpp"

#include <fmt/core.h>

#include <ctime>

#include "tools/plugin/plugin.hpp"
#include "tools/run/option_groups.hpp"
#include "tools/run/values.hpp"

namespace faultline {
namespace {

using Text = const std::string&;

constexpr u64 kMostTlbEntries = 1 << 20;
constexpr u64 kLatestStart = 2'500'000'000;

void add_group(std::vector<Option>& all, const std::string& group, std::vector<Option> options) {
  for (Option& option : options) {
    option.group = group;
    all.push_back(std::move(option));
  }
}

std::vector<Option> memory_options(Config& config, const std::shared_ptr<Sizes>& sizes) {
  MemoryConfig& memory = config.memory;
  return {
      {"--page-size", "SIZE",
       "4K (default), 8K, 16K, 32K or 64K; a program must be linked to suit a larger page",
       [sizes](Text text) { sizes->set_page_size(text); }},
      {"--frames", "N", "Physical memory, in frames of one page",
       [sizes](Text text) { sizes->set_frames(text); }},
      {"--memory", "SIZE", "The same as a size, such as 64K or 2GiB (default 256M)",
       [sizes](Text text) { sizes->set_memory(text); }},
      {"--swap", "SIZE", "Swap space, or 0 for none (default 8G, sparse on the host)",
       [sizes](Text text) { sizes->set_swap(text); }},
      offering(policy_names, {"--policy", "NAME|FILE",
                              "Replacement policy (default clock; see `faultline policies`), or a plug-in",
                              [&](Text text) { memory.policy = resolve_policy(text); }}),
      {"--pageout", "on|off", "With off there is no daemon and no pool: each fault chooses its own victim",
       [&](Text text) { memory.pageout = parse_switch(text); }},
      {"--low-watermark", "N", "The daemon wakes when fewer frames than this are free",
       [&](Text text) { memory.low_watermark = count_between(text, 1, kMostFrames); }},
      {"--high-watermark", "N", "It sleeps again when this many are",
       [&](Text text) { memory.high_watermark = count_between(text, 1, kMostFrames); }},
      {"--tick", "N", "Instructions between the policy's timer ticks (default 1M)",
       [&](Text text) { memory.tick = parse_count(text, 100, kNever / 2); }},
  };
}

std::vector<Option> hardware_options(Config& config) {
  MachineConfig& machine = config.machine;
  return {
      {"--cpu", "x86-64-v2|x86-64-v3",
       "What an x86-64 processor declares (default x86-64-v2; v3 adds AVX2 and FMA)",
       [&](Text text) {
         machine.cpu =
             one_of<x86::Level>("CPU", text, {{"x86-64-v2", x86::Level::V2}, {"x86-64-v3", x86::Level::V3}});
         config.cpu_is_chosen = true;
       }},
      {"--disk", "hdd|ssd|nvme", "The disk's timing (default ssd)",
       [&](Text text) {
         machine.disk = one_of<DiskTiming>("disk", text, {{"hdd", kHdd}, {"ssd", kSsd}, {"nvme", kNvme}});
       }},
      {"--tlb", "N", "TLB entries (default 1536)",
       [&](Text text) { machine.tlb.entries = count_between(text, 1, kMostTlbEntries); }},
      {"--tlb-ways", "N", "Entries in each of its sets (default: fully associative)",
       [&](Text text) { machine.tlb.ways = count_between(text, 1, kMostTlbEntries); }},
      {"--tlb-policy", "fifo|random|lru",
       "Its replacement (default fifo; lru watches every access, which takes longer)",
       [&](Text text) {
         machine.tlb.replacement = one_of<TlbReplacement>("TLB policy", text,
                                                          {{"fifo", TlbReplacement::Fifo},
                                                           {"random", TlbReplacement::Random},
                                                           {"lru", TlbReplacement::Lru}});
       }},
      {"--asids", "on|off", "With off, each switch of address space flushes the TLB",
       [&](Text text) { machine.tlb.asids = parse_switch(text); }},
      {"--quantum", "TIME", "A thread's turn on the CPU (default 4ms)",
       [&](Text text) { config.quantum = duration_between(text, kMillisecond, 1, kHour); }},
      {"--seed", "N", "Decides random bytes and random choices (default 1)",
       [&](Text text) { machine.seed = parse_count(text); }},
  };
}

}  // namespace

std::vector<Option> machine_options(Config& config) {
  std::vector<Option> options;
  const auto sizes = std::make_shared<Sizes>(config);
  add_group(options, "Memory", memory_options(config, sizes));
  add_group(options, "Machine", hardware_options(config));
  add_group(options, "Memory system", memory_system_options(config, sizes));
  add_group(options, "Frame allocation", allocation_options(config.control));
  add_group(options, "Thrashing control", thrashing_options(config.control));
  add_group(options, "Buffering, prepaging and bits", paging_options(config.control));
  add_group(options, "Solaris's scanner", scanner_options(config.control));
  add_group(options, "What Linux does", linux_options(config.as_linux));
  add_group(options, "Costs", cost_options(config));
  return options;
}

std::vector<Option> guest_options(Config& config) {
  std::vector<Option> options;
  add_group(options, "Guest",
            {{.names = "--allow-write",
              .value = "DIR",
              .help = "Let guests write under DIR, as well as under the working directory",
              .take = [&](Text text) { config.host.allow_write.push_back(text); },
              .repeats = true},
             {"--read-only", "", "Do not let guests write under the working directory",
              [&](Text) { config.host.read_only = true; }},
             {"--root", "DIR", "Show guests DIR as the whole file system",
              [&](Text text) { config.host.root = text; }},
             {"-L,--libraries", "DIR", "Where a foreign program's libraries are (default /usr/TRIPLET)",
              [&](Text text) { config.host.libraries = text; }},
             {"--start-time", "SECONDS|now", "The date at boot, in seconds since 1970 (default 2037-01-01)",
              [&](Text text) {
                config.start_time = text == "now" ? std::time(nullptr) : parse_count(text, 0, kLatestStart);
              }},
             {"--max-threads", "N", "The most processes and threads at once (default 4096)",
              [&](Text text) { config.max_threads = count_between(text, 1, 1 << 20); }},
             {"--max-instructions", "N", "Stop after N instructions, with status 124",
              [&](Text text) { config.max_instructions = parse_count(text, 1, kNever); }}});
  return options;
}

void check_settings(const Config& config) {
  require_setting(!config.cpu_is_chosen || config.machine.isa == Isa::X86_64,
                  fmt::format("--cpu is for x86-64 programs, and this one is built for {}",
                              title_of(config.machine.isa)));
  require_setting(config.host.root.empty() || config.host.libraries.empty(),
                  "-L cannot go with --root, whose folder must hold the libraries");
  check_memory_system(config);
  check_control(config);
  const MemoryConfig& memory = config.memory;
  const u32 low = memory.low_watermark.value_or(0);
  const u32 high = memory.high_watermark.value_or(low);
  const char* const highest = memory.high_watermark ? "--high-watermark" : "--low-watermark";
  require_setting(memory.pageout || high == 0,
                  fmt::format("{} belongs to the daemon, which --pageout off removes", highest));
  require_setting(low <= high, "--low-watermark is above --high-watermark");
  require_setting(high < config.machine.frames,
                  fmt::format("{} must be below the {} frames of memory", highest, config.machine.frames));
  const TlbConfig& tlb = config.machine.tlb;
  require_setting(
      tlb.ways == 0 || tlb.entries % tlb.ways == 0,
      fmt::format("--tlb-ways {} does not divide the {} entries of --tlb", tlb.ways, tlb.entries));
}

}  // namespace faultline
