#include "kernel/vm/soft_bits.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

std::optional<ServedFault> serve_soft_fault(AddressSpace& space, Vpn vpn, Access access) {
  Vm& vm = space.vm;
  if (vm.config.control.hardware_bits) return std::nullopt;
  const Pte* pte = space.table.walk(vpn).pte;
  if (pte == nullptr || !pte->has_right(access)) return std::nullopt;

  Page* page = vm.frames[space.table.find(vpn)->frame()].page;
  if (!pte->referenced) vm.events.emit(event::Mechanism{"soft_bits.referenced", 1, page->id});
  if (access == Access::Write && !pte->dirty)
    vm.events.emit(event::Mechanism{"soft_bits.dirtied", 1, page->id});
  set_soft_bits(space, vpn, access);
  return ServedFault{FaultKind::SoftBit, page};
}

void set_soft_bits(AddressSpace& space, Vpn vpn, Access access) {
  if (space.vm.config.control.hardware_bits) return;
  Pte& pte = *space.table.walk(vpn).pte;
  pte.referenced = true;
  if (access == Access::Write) pte.dirty = true;
}

}  // namespace faultline
