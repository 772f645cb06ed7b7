// Fault-around. A fault that reads a mapped file also maps the neighbours that are in memory already, so that
// they take no fault of their own. Linux's is do_fault_around() in mm/memory.c.
#pragma once

#include "kernel/mechanisms/common/read_ahead.hpp"
#include "kernel/mechanisms/common/roles.hpp"
#include "kernel/vm/fault.hpp"

namespace faultline {

class FaultAround final : public Mechanism, public FaultFilter {
 public:
  explicit FaultAround(Vm& vm);

  FaultResult fault(const Fault& fault, const std::function<FaultResult()>& next) override;

 private:
  PageRange window_of(const Fault& fault) const;
  bool map_if_ready(const Fault& fault, Vpn vpn, WarmPages* warm);

  Vm& vm_;
  ReadAhead& ahead_;
};

}  // namespace faultline
