// Linux's read-ahead for files, after mm/readahead.c and mm/filemap.c. A fault that misses reads the pages
// around it. A read() that misses reads a window that grows while the file is read in order. One page of a
// window is marked, and using that starts the next window, so that a steady reader seldom waits.
#pragma once

#include <map>

#include "kernel/mechanisms/common/read_ahead.hpp"
#include "kernel/vm/fault.hpp"

namespace faultline {

class FileReadAhead final : public Mechanism, public FaultFilter {
 public:
  explicit FileReadAhead(Vm& vm);

  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;
  bool read(MemoryObject& file, u64 index, u64 pages, const std::function<bool()>& next) override;

 private:
  struct Window {
    u64 start = 0;
    u64 size = 0;
    u64 lead = 0;  // The marked page is this far from the end.
  };
  struct History {
    Window window;
    u64 last_read = kNever;
    u32 fault_misses = 0;  // Less the hits. With too many, reading around faults is given up.
  };
  enum class Cause : u8 { Miss, Mark };

  u64 grown(u64 size) const;
  Window first_window(u64 index, u64 wanted) const;
  std::optional<Window> next_window(const MemoryObject& file, u64 index, u64 wanted, Cause cause);
  void read_on(MemoryObject& file, u64 index, u64 wanted, Cause cause);
  void read_around(MemoryObject& file, u64 index, Advice advice);
  void read_window(MemoryObject& file, Window window, Cause cause);

  Vm& vm_;
  ReadAhead& ahead_;
  const u64 largest_;
  std::map<u32, History> files_;
};

}  // namespace faultline
