#include "tools/replay/translation_view.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

// A column that is left out unless it is wanted.
struct OptionalCell {
  bool wanted;
  const char* heading;
  std::string text;
};

// Adds a row, and before the first one the headings.
void add_cells(Table& table, const std::vector<OptionalCell>& cells) {
  const bool first = table.rows.empty();
  table.rows.resize(table.rows.size() + (first ? 2 : 1));
  for (const auto& [wanted, heading, text] : cells) {
    if (wanted && first) table.rows[0].push_back({heading});
    if (wanted) table.rows.back().push_back({text});
  }
}

std::string or_null(std::optional<u64> number) { return number ? std::to_string(*number) : "null"; }

}  // namespace

std::string TranslationView::number(u64 value) const {
  return hexadecimal_ ? fmt::format("0x{:X}", value) : std::to_string(value);
}

std::string TranslationView::indexes(u64 page) const {
  std::vector<std::string> texts;
  for (const u64 index : setup_.indexes_of(page)) texts.push_back(number(index));
  return join(texts, ".");
}

std::optional<u64> TranslationView::physical(const Translation& translation) const {
  if (!translation.frame) return std::nullopt;
  return *translation.frame * setup_.page_size + translation.address % setup_.page_size;
}

Table TranslationView::steps(std::span<const Translation> translations) const {
  const bool evicts =
      std::ranges::any_of(translations, [](const Translation& step) { return step.eviction.has_value(); });
  Table table;
  for (const Translation& step : translations) {
    const std::string victim =
        step.eviction ? number(step.eviction->page.value) + (step.eviction->written_back ? " (dirty)" : "")
                      : "";
    add_cells(table, {{true, "virtual", number(step.address) + (step.write ? " (write)" : "")},
                      {true, "page", number(page_of(step))},
                      {setup_.levels() > 1, "indexes", indexes(page_of(step))},
                      {true, "offset", number(step.address % setup_.page_size)},
                      {setup_.tlb_entries > 0, "TLB", step.tlb_hit ? "hit" : "miss"},
                      {true, "page table",
                       step.tlb_hit ? ""
                       : step.fault ? "fault"
                                    : "valid"},
                      {evicts, "victim", victim},
                      {true, "frame", step.frame ? number(*step.frame) : "-"},
                      {true, "physical", step.frame ? number(*physical(step)) : "-"}});
  }
  return table;
}

std::string TranslationView::explain_lookup(const Translation& step) const {
  if (step.tlb_hit) return " The TLB has it.";
  std::string text = setup_.tlb_entries > 0 ? " It is not in the TLB." : "";
  const std::vector<u64> path = setup_.indexes_of(page_of(step));
  for (std::size_t level = 1; level <= step.tables_read; ++level) {
    const std::string table = path.size() == 1 ? "the page table" : fmt::format("the level {} table", level);
    const char* const finding = level < step.tables_read ? "leads to the next table"
                                : step.fault             ? "is not valid, so there is a page fault"
                                                         : "is valid";
    text += fmt::format(" Entry {} of {} {}.", number(path[level - 1]), table, finding);
  }
  return text;
}

std::string TranslationView::explain_fault(const Translation& step) const {
  if (!step.fault || !step.frame) return "";
  const std::string tables = step.tables_read < setup_.levels() ? " The missing tables are made." : "";
  if (!step.eviction)
    return fmt::format("{} The page is loaded into free frame {}.", tables, number(*step.frame));
  return fmt::format("{} It replaces page {}, which was chosen because {}.{}", tables,
                     number(step.eviction->page.value), step.eviction->why,
                     step.eviction->written_back ? " That page is dirty, so it is written back." : "");
}

std::vector<std::string> TranslationView::explanations(std::span<const Translation> translations) const {
  std::vector<std::string> lines;
  for (const Translation& step : translations) {
    const std::string offset = number(step.address % setup_.page_size);
    std::string text = fmt::format("{} is in page {}.{}{}", number(step.address), number(page_of(step)),
                                   explain_lookup(step), explain_fault(step));
    if (step.left_tlb)
      text += fmt::format(" In the TLB it takes the place of page {}.", number(step.left_tlb->value));
    if (step.frame) {
      text += fmt::format(" The physical address is {} × {} + {} = {}.", number(*step.frame),
                          number(setup_.page_size), offset, number(*physical(step)));
    }
    lines.push_back(text);
  }
  return lines;
}

Table TranslationView::page_table() const {
  Table table;
  for (const PageEntry& entry : translator_.table()) {
    const auto bit = [&](bool set) { return !entry.frame ? "-" : set ? "1" : "0"; };
    add_cells(table, {{true, "page", number(entry.page)},
                      {setup_.levels() > 1, "indexes", indexes(entry.page)},
                      {true, "valid", entry.frame ? "1" : "0"},
                      {true, "frame", entry.frame ? number(*entry.frame) : "-"},
                      {true, "referenced", bit(entry.referenced)},
                      {true, "dirty", bit(entry.dirty)}});
  }
  return table;
}

Table TranslationView::tlb() const {
  const std::vector<PageEntry> entries = translator_.table();
  const u64 sets = setup_.tlb_ways == 0 ? 1 : setup_.tlb_entries / setup_.tlb_ways;
  Table table;
  for (const auto& [set, pages] : translator_.tlb()) {
    for (const u64 page : pages) {
      const PageEntry& entry = *std::ranges::lower_bound(entries, page, {}, &PageEntry::page);
      add_cells(table, {{sets > 1, "set", number(set)},
                        {sets > 1, "tag", number(page / sets)},
                        {true, "page", number(page)},
                        {true, "frame", number(entry.frame.value_or(0))}});
    }
  }
  return table;
}

std::string TranslationView::free_list() const {
  std::vector<std::string> frames;
  for (const u64 frame : translator_.free_frames()) frames.push_back(number(frame));
  return frames.empty() ? "No frame is free." : fmt::format("Free frames: {}.", join(frames, ", "));
}

std::vector<std::string> TranslationView::conventions() const {
  std::vector<std::string> lines;
  if (setup_.levels() > 1) {
    lines.push_back(
        fmt::format("The page number is divided into indexes of {} bits. Page tables take no frames.",
                    fmt::join(setup_.level_bits, " + ")));
  }
  if (!setup_.serves_faults) {
    lines.emplace_back(
        "A fault is reported and not served (--free or --frames says where a page can be loaded).");
  } else {
    lines.push_back(
        fmt::format("A fault takes {}, and when none is left a victim's, chosen by {}.",
                    setup_.free_frames.empty() ? "the lowest free frame" : "the next frame of the free list",
                    setup_.policy.name));
    if (!setup_.table.empty())
      lines.emplace_back(
          "The given pages were loaded and last used in the order given. A hand starts at the first, and "
          "goes in that order.");
  }
  if (setup_.tlb_entries > 0) {
    lines.push_back(
        fmt::format("The TLB has room for {} under {}, and drops a page that is evicted. A hit counts as a "
                    "use of the page.",
                    counted(setup_.tlb_entries, "page"), setup_.tlb_policy.name));
  }
  if (!setup_.tlb_pages.empty())
    lines.emplace_back("The TLB's given pages entered it and were last used in the order given.");
  return lines;
}

std::string TranslationView::as_json(std::span<const Translation> translations) const {
  std::vector<std::string> steps;
  for (const Translation& step : translations) {
    steps.push_back(fmt::format(
        R"({{"virtual": {}, "page": {}, "indexes": [{}], "offset": {}, "tlb_hit": {}, "tables_read": {}, "fault": {}, )"
        R"("victim": {}, "written_back": {}, "frame": {}, "physical": {}}})",
        step.address, page_of(step), fmt::join(setup_.indexes_of(page_of(step)), ", "),
        step.address % setup_.page_size, step.tlb_hit, step.tables_read, step.fault,
        step.eviction ? std::to_string(step.eviction->page.value) : "null",
        step.eviction && step.eviction->written_back, or_null(step.frame), or_null(physical(step))));
  }
  std::vector<std::string> entries;
  for (const PageEntry& entry : translator_.table()) {
    entries.push_back(fmt::format(R"({{"page": {}, "frame": {}, "referenced": {}, "dirty": {}}})", entry.page,
                                  or_null(entry.frame), entry.referenced, entry.dirty));
  }
  std::vector<u64> in_tlb;
  for (const auto& [set, pages] : translator_.tlb()) in_tlb.insert(in_tlb.end(), pages.begin(), pages.end());
  return fmt::format("{{\"steps\": [\n  {}],\n\"page_table\": [\n  {}],\n\"tlb\": [{}],\n\"free\": [{}]}}\n",
                     join(steps, ",\n  "), join(entries, ",\n  "), fmt::join(in_tlb, ", "),
                     fmt::join(translator_.free_frames(), ", "));
}

}  // namespace faultline::replay
