#pragma once

#include "kernel/kernel.hpp"

namespace faultline {

// A page is named by where it last faulted. One that only read() or write() has used has no address, and goes
// by its place in its file.
struct PageName {
  u64 number = 0;
  std::string region;
  bool has_address = true;
};

// One event that is worth telling. A fault's evictions and write-backs are part of the fault's own entry.
struct LogEntry {
  struct Fault {
    PageName page;
    Access access;
    FaultKind kind;
    Frame frame;
  };
  struct Eviction {
    PageName page;
    Frame frame;
    bool dirty;
  };

  std::string sentence;  // All of it, with the reasons. Empty if there is nothing to tell.
  std::optional<Fault> fault;
  std::vector<Eviction> evictions;
};

// Puts a running kernel's events into words. It must be given every event, as it happens.
class Narrator {
 public:
  explicit Narrator(Kernel& kernel) : kernel_(kernel) {}

  LogEntry describe(const Moment& moment, const Event& event);

  // The time and the sentence as one line, or "" if the event is not worth one.
  std::string tell(const Moment& moment, const Event& event);

 private:
  LogEntry fault(const Moment& moment, const event::Fault& fault);
  LogEntry eviction(const event::Evict& evict);
  LogEntry mechanism(const Moment& moment, const event::Mechanism& step);
  LogEntry victim(const event::Evict& evict, bool dirty, const std::string& fate, std::string_view verb);
  PageName name_of(PageId page) const;

  Kernel& kernel_;
  std::map<u32, std::string> file_names_;
  std::map<PageId, PageName> page_names_;
  std::optional<event::WriteBack> written_;
  std::optional<event::Evict> unwritten_;
  bool swapping_out_ = false;  // One line stands for all of those evictions.
  LogEntry victims_;           // Of the fault that is being served.
};

}  // namespace faultline
