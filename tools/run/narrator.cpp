#include "tools/run/narrator.hpp"

#include <fmt/core.h>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

std::string base_name(std::string_view path) { return std::string(path.substr(path.rfind('/') + 1)); }

std::string region_name(const Region& region) {
  if (region.name.empty()) return "anonymous";
  return region.name.starts_with('[') ? region.name.substr(1, region.name.size() - 2)
                                      : base_name(region.name);
}

// Such as "page 0x400 (gzip)". A remark joins the region in the brackets.
std::string in_words(const PageName& page, const std::string& remark = "") {
  if (page.has_address)
    return fmt::format("page {:#x} ({}{})", page.number, page.region, remark.empty() ? "" : "; " + remark);
  return fmt::format("page {} of {}{}", page.number, page.region, remark.empty() ? "" : " (" + remark + ")");
}

std::string_view what_happened(FaultKind kind, const Region& region) {
  if (kind == FaultKind::Cow && region.object)
    return "part of a file that is mapped privately, so copied into";
  static constexpr std::array<std::string_view, kFaultKinds> kWords{"never used, so zeroed in",
                                                                    "read from its file into",
                                                                    "read from swap into",
                                                                    "shared, so copied into",
                                                                    "taken back from the free pool, still in",
                                                                    "in memory already, so only mapped to",
                                                                    "shared no longer, so made writable in",
                                                                    "decompressed into",
                                                                    "only to note the use of"};
  return kWords[static_cast<std::size_t>(kind)];
}

// A program has no PC until it has been loaded.
std::string where_in_program(const event::Fault& fault) {
  if (!fault.pc) return "while it is loaded";
  return fmt::format("{}at pc {:#x}", fault.in_system_call ? "in a system call " : "", fault.pc.value);
}

// What to say of a mechanism's step, from its amount and the process. Most steps need no words of their own.
std::string_view words_for(std::string_view step) {
  static const std::map<std::string_view, std::string_view> kWords{
      {"load_control.suspensions", "the working sets do not fit in memory, so process {1} is suspended"},
      {"load_control.pages_out", "process {1} is swapped out, giving up {0} frames"},
      {"load_control.pages_in", "process {1} is resumed, and {0} pages of its working set are read back"},
      {"working_set.trimmed", "{0} pages were trimmed from a working set"},
      {"pff.frames_added", "process {1} faults again soon, so it is allowed another frame"},
      {"pff.frames_dropped", "process {1} faults seldom, so it has given up {0} unused frames"},
      {"modified_list.written", "  {0} pages of the modified list are written, and join the free pool"},
      {"modified_list.idle_clusters", "  they were written because the disk was idle"},
      {"prepage.pages", "  {0} pages are read ahead of need"},
      {"fault_around.pages", "  {0} pages around it were in memory, and are mapped too"},
      {"read_ahead.pages", "  {0} pages of the file are read in one window"},
      {"swap_read_ahead.pages", "  {0} pages around it are read from swap too"},
      {"zero_page.mapped", "  it has never been written, so the shared page of zeros will do"},
      {"lazy_free.pages", "  a page is given up, and keeps its bytes until it is evicted"},
      {"huge_pages.made", "  the pages around it, as many as one page table maps, become one huge page"},
      {"reclaim.refaults_activated", "  it was evicted only a short while ago, so it is active at once"},
      {"page_tables.frames_taken", "  the frames that page tables take grow by {0}"},
      {"dirty_cache.throttled", "too many pages are dirty, so process {1} waits while some are written"},
      {"warm_cache.pages", "  it is in the warm page cache, so the disk is not needed"},
      {"scanner.scanned", "  the scanner's hands have passed {0} frames"},
  };
  const auto found = kWords.find(step);
  return found == kWords.end() ? "" : found->second;
}

}  // namespace

std::string Narrator::tell(const Moment& moment, const Event& event) {
  const std::string sentence = describe(moment, event).sentence;
  if (sentence.empty()) return "";
  return escape_terminal(
      fmt::format("{:12.3f} ms  {}", static_cast<double>(moment.time) / kMillisecond, sentence));
}

LogEntry Narrator::describe(const Moment& moment, const Event& event) {
  const auto who = [&] { return fmt::format("process {}", moment.pid); };
  return std::visit(
      Overloaded{
          [&](const event::Fault& e) { return fault(moment, e); },
          [&](const event::Evict& e) { return eviction(e); },
          [&](const event::WriteBack& e) { return written_ = e, LogEntry(); },
          [&](const event::File& e) { return file_names_[e.number] = base_name(e.host_path), LogEntry(); },
          [&](const event::Free& e) { return page_names_.erase(e.page), LogEntry(); },
          [&](const event::DaemonWake& e) {
            return LogEntry{
                fmt::format("the pageout daemon wakes, with {} free", counted(e.free_frames, "frame"))};
          },
          [&](const event::DaemonSleep& e) {
            return LogEntry{
                fmt::format("the pageout daemon sleeps, with {} free", counted(e.free_frames, "frame"))};
          },
          [&](const event::Fork& e) {
            constexpr std::array kVerbs{"forks process", "lends its memory to process", "starts thread"};
            return LogEntry{
                fmt::format("{} {} {}", who(), kVerbs[static_cast<std::size_t>(e.kind)], e.child)};
          },
          [&](const event::Mechanism& e) { return mechanism(moment, e); },
          [&](const event::Exec& e) { return LogEntry{fmt::format("{} runs {}", who(), e.path)}; },
          [&](const event::Exit& e) {
            return LogEntry{fmt::format("{} ends with status {}", who(), e.status)};
          },
          [](const auto&) { return LogEntry(); },
      },
      event);
}

LogEntry Narrator::fault(const Moment& moment, const event::Fault& fault) {
  const char* verb = fault.access == Access::Write   ? "writes"
                     : fault.access == Access::Fetch ? "executes"
                                                     : "reads";
  const Region& region = *kernel_.processes.find(moment.pid)->space->regions.find(fault.vpn);
  const PageName& page = page_names_[fault.page] = {fault.vpn.value, region_name(region)};
  LogEntry entry = std::exchange(victims_, {});
  entry.fault = {page, fault.access, fault.kind, fault.frame};
  entry.sentence = fmt::format("process {} {} {} {}: {} frame {}{}", moment.pid, verb, in_words(page),
                               where_in_program(fault), what_happened(fault.kind, region), fault.frame.value,
                               entry.sentence);
  if (fault.waited > 0) entry.sentence += "; waits " + format_duration(static_cast<double>(fault.waited));
  return entry;
}

// A victim that is still dirty is told of at the next step, which shows where it went.
LogEntry Narrator::eviction(const event::Evict& evict) {
  const std::optional<event::WriteBack> written = std::exchange(written_, std::nullopt);
  if (swapping_out_) return {};
  if (kernel_.vm.frames.dirty(evict.frame)) return unwritten_ = evict, LogEntry();
  const bool dirty = written && written->page == evict.page;
  const std::string fate = !dirty ? "clean, so not written"
                           : written->slot
                               ? fmt::format("dirty, so written to swap slot {}", written->slot->value)
                               : "dirty, so written to its file";
  return victim(evict, dirty, fate, "joins the free pool with");
}

LogEntry Narrator::mechanism(const Moment& moment, const event::Mechanism& step) {
  swapping_out_ =
      step.name == "load_control.suspensions" || (swapping_out_ && step.name != "load_control.pages_out");
  if (unwritten_ && step.name == "modified_list.added")
    return victim(*std::exchange(unwritten_, {}), true, "dirty, to be written later",
                  "joins the modified list with");
  if (unwritten_ && step.name == "compression.stored")
    return victim(*std::exchange(unwritten_, {}), true, "dirty, so compressed", "gives up");
  return {fmt::format(fmt::runtime(words_for(step.name)), step.amount, moment.pid)};
}

LogEntry Narrator::victim(const event::Evict& evict, bool dirty, const std::string& fate,
                          std::string_view verb) {
  const LogEntry::Eviction eviction{name_of(evict.page), evict.frame, dirty};
  const std::string page = fmt::format("{}, chosen because {}", in_words(eviction.page, fate), evict.why);
  if (evict.by != Evictor::Fault)
    return {fmt::format("  frame {} {} {}", evict.frame.value, verb, page), std::nullopt, {eviction}};
  const Thread* thread = kernel_.scheduler.current();
  if (thread != nullptr && thread->call)
    return {fmt::format("a system call takes frame {} from {}", evict.frame.value, page),
            std::nullopt,
            {eviction}};
  victims_.sentence += "; the victim was " + page;
  victims_.evictions.push_back(eviction);
  return {};
}

PageName Narrator::name_of(PageId page) const {
  if (const auto seen = page_names_.find(page); seen != page_names_.end()) return seen->second;
  const auto file = file_names_.find(file_number_of(page));
  return {file_index_of(page), file != file_names_.end() ? file->second : "anonymous", false};
}

}  // namespace faultline
