// The options for other ways to translate, place and store pages.
#include <fmt/core.h>

#include "tools/run/option_groups.hpp"
#include "tools/run/values.hpp"

namespace faultline {
namespace {

// It is also a switch, where on pays no heed to advice.
HugePageMode parse_huge_page_mode(const std::string& text) try {
  return parse_switch(text) ? HugePageMode::Forced : HugePageMode::Never;
} catch (const std::invalid_argument&) {
  return one_of<HugePageMode>(
      "mode", text,
      {{"always", HugePageMode::Always}, {"madvise", HugePageMode::Madvise}, {"never", HugePageMode::Never}});
}

}  // namespace

std::vector<Option> memory_system_options(Config& config, const std::shared_ptr<Sizes>& sizes) {
  using Text = const std::string&;
  MemoryConfig& memory = config.memory;
  NumaConfig& numa = config.machine.numa;
  return {
      {"--page-table", "radix|sv39|sv48|inverted",
       "The architecture's own tree (default; for RISC-V, sv39 or sv48), or one hashed table for all",
       [&](Text text) {
         config.machine.table_mode = one_of<TableMode>("page table", text,
                                                       {{"radix", TableMode::Usual},
                                                        {"sv39", TableMode::Sv39},
                                                        {"sv48", TableMode::Sv48},
                                                        {"inverted", TableMode::Usual}});
         memory.inverted_table = lower_case(text) == "inverted";
       }},
      {"--huge-pages", "on|always|madvise|never",
       "Give anonymous regions huge pages: all, all that do not refuse, those that ask, or none (default)",
       [&](Text text) { memory.huge_pages = parse_huge_page_mode(text); }},
      {"--compress", "PERCENT", "Keep evicted pages compressed, in up to this share of memory (default 0)",
       [&](Text text) {
         memory.compress_percent =
             count_between(text.ends_with('%') ? text.substr(0, text.size() - 1) : text, 0, 50);
       }},
      {"--kernel-memory", "SIZE",
       "Keep page tables and descriptors in slab caches, in a buddy pool of this size",
       [sizes](Text text) { sizes->set_kernel_memory(text); }},
      {"--numa-nodes", "N",
       "Divide memory into nodes (default 1; with more, every access is watched, which takes longer)",
       [&](Text text) { numa.nodes = count_between(text, 1, 64); }},
      {"--numa-placement", "first-touch|interleave",
       "Put a new page on its process's node (default), or on each in turn",
       [&](Text text) {
         memory.placement = one_of<Placement>(
             "placement", text,
             {{"first-touch", Placement::FirstTouch}, {"interleave", Placement::Interleave}});
       }},
      {"--numa-remote-cost", "TIME", "What an access to another node costs extra (default 2ns)",
       [&](Text text) { numa.remote_cost = parse_cost(text); }},
  };
}

void check_memory_system(const Config& config) {
  const MemoryConfig& memory = config.memory;
  require_setting(memory.huge_pages < HugePageMode::Always || !memory.inverted_table,
                  "--huge-pages needs --page-table radix: an inverted table hashes pages of one size");
  require_setting(
      memory.huge_pages == HugePageMode::Never || memory.policy.needs != Needs::Future,
      fmt::format("--huge-pages loads pages that no reference names, so --policy {} cannot know their future",
                  memory.policy.name));
  require_setting(config.machine.numa.nodes <= config.machine.frames,
                  "--numa-nodes is more than the frames of memory");
  require_setting(memory.kernel_pages == 0 || memory.kernel_pages >= 64,
                  "--kernel-memory is under " + format_size(64 * config.machine.page_size.bytes()) +
                      ", too little to start a program");
}

}  // namespace faultline
