#include "kernel/mechanisms/soft_bits.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

void set_bits(const Fault& fault) {
  Pte& pte = *fault.space.table.walk(fault.vpn).pte;
  pte.referenced = true;
  if (fault.access == Access::Write) pte.dirty = true;
}

}  // namespace

SoftBits::SoftBits(Vm& vm) : vm_(vm) { vm.frames.new_entry.traps_on_bits = true; }

FaultResult SoftBits::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  const Pte* pte = fault.space.table.walk(fault.vpn).pte;
  if (pte == nullptr || !pte->has_right(fault.access)) {
    // The access must not fault twice. The bits are set last, since a policy may clear them when it admits a
    // page.
    FaultResult served = next();
    if (served) set_bits(fault);
    return served;
  }
  Page* page = vm_.frames[fault.space.table.find(fault.vpn)->frame()].page;
  if (!pte->referenced) vm_.events.emit(event::Mechanism{"soft_bits.referenced", 1, page->id});
  if (fault.access == Access::Write && !pte->dirty)
    vm_.events.emit(event::Mechanism{"soft_bits.dirtied", 1, page->id});
  set_bits(fault);
  return ServedFault{FaultKind::SoftBit, page};
}

}  // namespace faultline
