// Linux's read-ahead for swap on a disk that does not seek, after swap_vma_readahead() in mm/swap_state.c. A
// fault that reads a page from swap also reads its neighbours in the address space. Each region has a window,
// which widens as the pages that it read ahead get used.
#pragma once

#include <map>

#include "kernel/mechanisms/common/read_ahead.hpp"
#include "kernel/vm/fault.hpp"

namespace faultline {

class SwapReadAhead final : public Mechanism, public FaultFilter, public SpaceWatcher {
 public:
  explicit SwapReadAhead(Vm& vm);

  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;
  void destroying(AddressSpace& space) override { histories_.erase(&space); }
  void discarded(AddressSpace& space, PageRange range) override;

 private:
  struct History {
    Vpn last;
    u64 window = 0;
    u64 hits = 4;  // Since the last miss. A new region is given the benefit of the doubt.
  };

  PageRange next_window(History& history, const Fault& fault) const;
  void read_window(const Fault& fault, PageRange window);

  Vm& vm_;
  ReadAhead& ahead_;
  const u64 largest_;
  std::map<const AddressSpace*, std::map<Vpn, History>> histories_;  // By where each region starts.
};

}  // namespace faultline
