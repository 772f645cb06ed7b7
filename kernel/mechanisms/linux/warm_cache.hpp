// A warm page cache, as when a program has been run before. The first use of a page of a file needs no disk,
// and is a minor fault. The page takes a frame from then on, and once it has been evicted it must be read
// like any other.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "kernel/mechanisms/common/roles.hpp"
#include "kernel/vm/fault.hpp"

namespace faultline {

class WarmCache final : public Mechanism, public FaultFilter, public FrameWatcher, public WarmPages {
 public:
  explicit WarmCache(Vm& vm) : vm_(vm) {}

  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;
  bool read(MemoryObject& file, u64 index, u64 pages, const std::function<bool()>& next) override;
  void page_wanted(const Page& page) override;
  bool take(Page& page) override;

 private:
  Vm& vm_;
  boost::unordered_flat_set<PageId> used_;
};

}  // namespace faultline
