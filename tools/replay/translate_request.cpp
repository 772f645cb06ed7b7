#include "tools/replay/translate_request.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <bit>
#include <numeric>

#include "tools/plugin/plugin.hpp"
#include "tools/reference_strings/commands.hpp"
#include "tools/reference_strings/decoders.hpp"
#include "tools/replay/given_state.hpp"
#include "tools/support/lists.hpp"
#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

constexpr u64 kMostLevels = 5;
constexpr std::size_t kLongestPageTable = std::size_t{16} << 20;

// The machine of the programming project in Operating System Concepts.
constexpr u64 kProjectPageSize = 256;
constexpr unsigned kProjectAddressBits = 16;
constexpr u32 kProjectTlbEntries = 16;

void insist(bool condition, const char* complaint) {
  if (!condition) throw std::invalid_argument(complaint);
}

// Puts the option's name before what `parse` has to complain of.
auto value_of(const char* option, const auto& parse) {
  try {
    return parse();
  } catch (const std::invalid_argument& refusal) {
    throw std::invalid_argument(fmt::format("{}: {}", option, refusal.what()));
  }
}

std::string text_or_file(const std::string& value) {
  if (access(value.c_str(), F_OK) != 0) return value;
  reference_strings::Input input = reference_strings::as_utf8(reference_strings::Input::open(value));
  if (input.at_least(kLongestPageTable).size() >= kLongestPageTable)
    input.fail("a page table must be under 16 MiB");
  return std::string(input.window());
}

// Divides the page number among the levels, and gives the width of an address if that shows it.
std::optional<unsigned> divide_levels(TranslateRequest& request) {
  const std::vector<u64>& levels = request.levels;
  const std::optional<unsigned> address_bits = request.reading.address_bits;
  if (levels.empty() || levels == std::vector<u64>{1}) return address_bits;
  insist(std::has_single_bit(request.setup.page_size), "--levels needs a page size that is a power of two");
  const unsigned offset_bits = std::countr_zero(request.setup.page_size);
  std::vector<unsigned>& widths = request.setup.level_bits;
  insist((levels.size() == 1 ? levels[0] : levels.size()) <= kMostLevels,
         "a page table has at most 5 --levels");
  if (levels.size() == 1) {
    insist(address_bits && *address_bits >= offset_bits + levels[0] &&
               (*address_bits - offset_bits) % levels[0] == 0,
           "--levels N needs --address-bits that leave the same number of bits for each index. Or give each "
           "index's bits, as in --levels 10,10");
    widths.assign(levels[0], (*address_bits - offset_bits) / levels[0]);
    return address_bits;
  }
  widths.assign(levels.begin(), levels.end());
  const unsigned bits = std::accumulate(widths.begin(), widths.end(), offset_bits);
  insist(bits <= 64 && address_bits.value_or(bits) == bits,
         "the bits of --levels and of the offset must add up to --address-bits, and to at most 64");
  return bits;
}

void take_given_state(TranslateRequest& request) {
  TranslatorSetup& setup = request.setup;
  const unsigned radix = request.reading.radix.value_or(10);
  setup.table = value_of("--page-table", [&] {
    return parse_page_table(text_or_file(request.page_table.value_or("")), setup.level_bits, radix);
  });
  insist(!request.page_table || !setup.table.empty(),
         "--page-table has no entries. For an empty table, give 0:-");
  setup.tlb_pages =
      value_of("--tlb-pages", [&] { return parse_tlb_pages(request.tlb_pages.value_or(""), setup, radix); });
  setup.free_frames =
      value_of("--free", [&] { return parse_free_frames(request.free_frames.value_or(""), radix); });
  for (const PageEntry& entry : setup.table) {
    if (entry.page > request.last_address / setup.page_size)
      throw std::invalid_argument(
          fmt::format("--page-table: page {} is beyond the last virtual address", entry.page));
  }
}

}  // namespace

void add_translate_options(Command& command, TranslateRequest& request) {
  using Text = const std::string&;
  TranslatorSetup& setup = request.setup;
  const auto count = [](Text text, u64 least) {
    return static_cast<u32>(parse_count(text, least, TranslatorSetup::kMostFrames));
  };
  const auto into_files = [&](Text path) { request.files.push_back(path); };
  command.add(
      "Options",
      {{"ADDRESSES", "", "A file of virtual addresses, or - for standard input", into_files},
       {"STORE", "", "The bytes of the address space. With it, only each address and its byte are printed",
        into_files},
       {"--refs", "STRING", R"(The addresses themselves: "4669 0x1F00" or "R4669 W2227")",
        [&](Text text) { request.refs = text; }},
       {"--frames", "N", "Frames of physical memory (default: one for every page)",
        [&, count](Text text) { setup.frames = count(text, 1); }},
       offering(policy_names, {"--policy", "NAME|FILE", "The replacement policy (default fifo)",
                               [&](Text name) { setup.policy = resolve_policy(name); }}),
       {"--levels", "N|BITS,...",
        "Levels of page table (default 1), or the bits of each index, such as 10,10",
        [&](Text list) {
          for (Text item : split_list(list)) request.levels.push_back(parse_count(item, 1, 63));
        }},
       {"--json", "", "Print the steps and the final state as JSON", [&](Text) { request.json = true; }}});
  command.add(
      "TLB",
      {{"--tlb", "N", "TLB entries (default 16; with --page-table, as many as --tlb-pages has)",
        [&, count](Text text) { request.tlb_entries = count(text, 0); }},
       {"--tlb-ways", "N", "Entries in each of its sets (default: fully associative)",
        [&, count](Text text) { setup.tlb_ways = count(text, 1); }},
       offering(policy_names, {"--tlb-policy", "NAME|FILE", "The TLB's replacement policy (default fifo)",
                               [&](Text name) { setup.tlb_policy = resolve_policy(name); }})});
  command.add("The state at the start",
              {{"--page-table", "ENTRIES|FILE",
                R"(PAGE:FRAME entries, oldest first: "0:5 1:3:rd 2:-". r is referenced, d is dirty)",
                [&](Text text) { request.page_table = text; }},
               {"--tlb-pages", "PAGES", "The pages in the TLB, oldest first",
                [&](Text text) { request.tlb_pages = text; }},
               {"--free", "FRAMES", "The free frames, in the order that they are taken, or none",
                [&](Text text) { request.free_frames = text; }}});
  reference_strings::add_read_options(command, request.reading);
}

void complete(TranslateRequest& request) {
  TranslatorSetup& setup = request.setup;
  const std::size_t address_files = request.refs ? 0 : 1;
  insist(request.files.size() >= address_files,
         "give a file of ADDRESSES, - for standard input, or --refs \"4669 2227\"");
  insist(request.files.size() <= address_files + 1, "the addresses of --refs go in one pair of quotes");
  if (request.files.size() > address_files) request.store = request.files.back();
  insist(!request.store || !request.json, "--json has no bytes, so it takes no STORE");
  insist(request.reading.page_size || !request.page_table, "--page-table needs --page-size");
  insist(setup.frames == 0 || !request.free_frames,
         "--frames and --free both say which frames are free: give one");

  setup.page_size = request.reading.page_size.emplace(request.reading.page_size.value_or(kProjectPageSize));
  // The project masks its addresses. In a question, an address that is too wide is a mistake.
  if (request.store && !request.reading.address_bits && request.levels.size() <= 1)
    request.reading.address_bits = kProjectAddressBits;
  request.last_address = kNever >> (64 - divide_levels(request).value_or(64));
  if (!request.store) request.reading.address_bits.reset();

  take_given_state(request);
  setup.tlb_entries =
      request.tlb_entries.value_or(request.page_table ? setup.tlb_pages.size() : kProjectTlbEntries);
  setup.serves_faults = !request.page_table || request.free_frames || setup.frames > 0;
  if (!request.page_table && !request.free_frames && setup.frames == 0)
    setup.frames = TranslatorSetup::kMostFrames;
}

}  // namespace faultline::replay
