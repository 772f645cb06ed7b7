// Counts page tables against memory, as Linux does. The tables stay in the kernel's heap, and as many frames
// are set aside to stand for them. A process is charged at its faults.
#pragma once

#include <map>

#include "kernel/vm/fault.hpp"

namespace faultline {

class TableCharge final : public Mechanism, public FaultFilter, public SpaceWatcher {
 public:
  explicit TableCharge(Vm& vm) : vm_(vm) {}

  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;
  void destroying(AddressSpace& space) override;
  u32 reserved_frames() const override { return static_cast<u32>(frames_.size()); }

 private:
  void charge(const AddressSpace& space, u64 pages);

  Vm& vm_;
  std::map<const AddressSpace*, u64> charged_;
  u64 owed_ = 0;  // By them all.
  std::vector<Frame> frames_;
};

}  // namespace faultline
