// Delayed writing of files. write() only makes its pages dirty, so one that is written again, or deleted,
// costs the disk nothing. Beyond half of the limit an idle disk writes them in the background. At the limit
// the writer waits.
#pragma once

#include <set>

#include "kernel/vm/files/file_writer.hpp"

namespace faultline {

class DirtyCache final : public Mechanism, public Daemon, public FileWriter {
 public:
  explicit DirtyCache(Vm& vm);

  void write(PageId first, u64 pages) override;
  void flush(u32 file) override;
  void cancel(u32 file, u64 first, u64 end) override;

  void after_pageout() override;
  Nanoseconds time_to_work() const override;

 private:
  using Pages = std::set<PageId>;
  Nanoseconds write_run(Pages::iterator first);

  Vm& vm_;
  const u64 limit_;
  Pages dirty_;
};

}  // namespace faultline
