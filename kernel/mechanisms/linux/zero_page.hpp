// The shared zero page. Reading anonymous memory that was never written maps one page of zeros that all
// processes share. Only a write gives the address a page of its own.
#pragma once

#include "kernel/vm/fault.hpp"

namespace faultline {

class ZeroPage final : public Mechanism, public FaultFilter, public SpaceWatcher {
 public:
  explicit ZeroPage(Vm& vm) : vm_(vm) {}

  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;
  void destroying(AddressSpace& space) override;
  u32 reserved_frames() const override { return zeros_ ? 1 : 0; }
  const Page* held_page() const override { return zeros_.get(); }

 private:
  bool is_blank(const Page* page) const;
  bool is_available();

  Vm& vm_;
  PageRef zeros_;  // This reference keeps it from ever having a sole owner, who could write to it.
};

}  // namespace faultline
