// Reference and dirty bits on a machine whose MMU sets neither. An entry marked `traps_on_bits` refuses any
// access that would change a bit, so the kernel learns of the first use and the first write from a fault.
#pragma once

#include "kernel/vm/fault.hpp"

namespace faultline {

class SoftBits final : public Mechanism, public FaultFilter {
 public:
  explicit SoftBits(Vm& vm);

  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;

 private:
  Vm& vm_;
};

}  // namespace faultline
