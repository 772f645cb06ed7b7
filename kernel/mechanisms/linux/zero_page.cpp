#include "kernel/mechanisms/linux/zero_page.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

constexpr u32 kFramesToSpareOne = 8;
// Each mapping takes some of the host's memory, and nothing evicts it.
constexpr u32 kMostZeroMappings = 1 << 22;

}  // namespace

FaultResult ZeroPage::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  AddressSpace& space = fault.space;
  const Page* const own = space.private_pages.find(fault.vpn.value);
  if (own != nullptr && own == zeros_ && fault.access == Access::Write) {
    space.discard({fault.vpn, fault.vpn + 1});  // So that the new page is zeroed, and not copied.
    vm_.machine.cpu.forget_code(zeros_->id);
    vm_.events.emit(event::Mechanism{"zero_page.replaced", 1});
  } else if (is_blank(own) && !fault.region.object && fault.access == Access::Read && is_available()) {
    space.private_pages.set(fault.vpn.value, zeros_);
    vm_.events.emit(event::Mechanism{"zero_page.mapped", 1});
  }
  return next();
}

// A page that was freed lazily, and then evicted, is as if it had never been written.
bool ZeroPage::is_blank(const Page* page) const {
  return page == nullptr || (!page->frame && !page->slot && vm_.pager.store_of(*page) == nullptr);
}

bool ZeroPage::is_available() {
  if (vm_.frames.total() < kFramesToSpareOne || vm_.heap->nearly_full()) return false;
  if (zeros_) return zeros_->use_count() < kMostZeroMappings;
  const PageRef page = vm_.pager.new_anonymous_page();
  if (!vm_.pager.load(*page, Need::Now)) return false;
  vm_.pager.pin(*page->frame);
  vm_.frames[*page->frame].charged = false;
  zeros_ = page;
  return true;
}

void ZeroPage::destroying(AddressSpace& /*space*/) {
  if (vm_.spaces.size() == 1) zeros_.reset();
}

}  // namespace faultline
