// Transparent huge pages. A huge page is one page table's worth of ordinary pages in consecutive frames, with
// one TLB entry and one reference bit. Whatever the kernel does to just one of them splits it first.
#pragma once

#include "kernel/mechanisms/common/buddy_frames.hpp"
#include "kernel/vm/fault.hpp"

namespace faultline {

class HugePages final : public Mechanism, public FaultFilter, public SpaceWatcher {
 public:
  explicit HugePages(Vm& vm);

  // Serves a zero-fill fault with a whole huge page, if the region has room for one and memory has the
  // frames.
  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;

  void unmapping(AddressSpace& space, PageRange range) override;
  void protecting(AddressSpace& space, PageRange range) override;
  void moving(AddressSpace& space, PageRange from, Vpn to) override;
  void clearing_reference(const Mapping& mapping) override;
  void editing(const Mapping& mapping) override { split(mapping); }

 private:
  PageRange around(Vpn vpn) const;
  bool holds_huge_page(PageRange range, Vpn vpn) const;
  std::optional<Frame> take_frames();
  void split(const Mapping& part);
  void dissolve(const Mapping& part);

  Vm& vm_;
  BuddyFrames& empty_;
  const u64 pages_;  // In each.
};

}  // namespace faultline
