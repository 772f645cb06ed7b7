// Fault clustering. A page that must be read from the disk brings its successors with it, in the same request
// where they lie side by side.
#pragma once

#include "kernel/mechanisms/common/read_ahead.hpp"
#include "kernel/vm/region.hpp"

namespace faultline {

class Prepager final : public Mechanism, public FaultFilter {
 public:
  explicit Prepager(Vm& vm);

  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;
  bool read(MemoryObject& file, u64 index, u64 pages, const std::function<bool()>& next) override;

 private:
  using Neighbours = std::function<PageRef(u64 distance)>;

  template <class Outcome>
  Outcome with_cluster(const std::vector<PageRef>& cluster, const std::function<Outcome()>& bring_in_needed);
  std::vector<PageRef> choose(const Neighbours& page_after, Advice advice);
  u32 window_for(const Page& needed, Advice advice);

  Vm& vm_;
  ReadAhead& ahead_;
  PageId last_needed_;
};

}  // namespace faultline
