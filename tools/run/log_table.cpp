#include "tools/run/log_table.hpp"

#include <fmt/core.h>

#include "tools/support/text.hpp"

namespace faultline {
namespace {

constexpr std::size_t kRegionWidth = 8;

// "libc.so.6" is "libc", and a longer name ends in '~'. Only ASCII is kept, so that a byte is a column.
std::string short_region(std::string_view region) {
  std::string name(region == "anonymous" ? "anon" : region.substr(0, region.find(".so", 1)));
  for (char& c : name) c = c >= ' ' && c <= '~' ? c : '?';
  return name.size() <= kRegionWidth ? name : name.substr(0, kRegionWidth - 1) + '~';
}

std::string page_cell(const PageName& page) {
  const std::string number =
      page.has_address ? fmt::format("{:x}", page.number) : fmt::format("#{}", page.number);
  return fmt::format("{:>9} {:{}}", number, short_region(page.region), kRegionWidth);
}

// Red waits for swap, yellow for a file, and cyan copies a page.
std::string kind_cell(FaultKind kind, const Colour& colour) {
  const std::string text = fmt::format("{:10}", name_of(kind));
  switch (kind) {
    case FaultKind::Swap:
      return colour.red(text);
    case FaultKind::File:
      return colour.yellow(text);
    case FaultKind::Cow:
      return colour.cyan(text);
    default:
      return colour.green(text);
  }
}

std::string victim_cells(const LogEntry::Eviction& eviction, const Colour& colour) {
  return fmt::format(" {} {}", page_cell(eviction.page), eviction.dirty ? colour.red("dirty") : "clean");
}

std::string fault_cells(Pid pid, const LogEntry::Fault& fault, const Colour& colour) {
  const char* access = fault.access == Access::Write   ? "write"
                       : fault.access == Access::Fetch ? "fetch"
                                                       : "read";
  return fmt::format("{:3} {:6} {} {} {:5}", pid, access, colour.bold(page_cell(fault.page)),
                     kind_cell(fault.kind, colour), fault.frame.value);
}

}  // namespace

std::string log_heading(const Colour& colour) {
  return colour.bold(fmt::format("{:>8} {:3} {:6} {:>9} {:8} {:10} {:5} {:>9}", "ms", "pid", "access", "page",
                                 "", "fault", "frame", "victim"));
}

std::string log_rows(const Moment& moment, const LogEntry& entry, const Colour& colour) {
  const std::string time =
      colour.dim(fmt::format("{:8.3f} ", static_cast<double>(moment.time) / kMillisecond));
  if (!entry.fault && entry.evictions.empty())
    return time + colour.dim("    " + escape_terminal(trim(entry.sentence)));
  std::vector<std::string> rows;
  std::string own_victim;
  for (const LogEntry::Eviction& eviction : entry.evictions) {
    const std::string cells = victim_cells(eviction, colour);
    if (entry.fault && &eviction == &entry.evictions.back() && eviction.frame == entry.fault->frame) {
      own_victim = cells;
    } else {
      rows.push_back(fmt::format("{}{:3} {:36} {:5}{}", time, "", "evict", eviction.frame.value, cells));
    }
  }
  if (entry.fault) rows.push_back(time + fault_cells(moment.pid, *entry.fault, colour) + own_victim);
  return join(rows, "\n");
}

}  // namespace faultline
