#include "kernel/vm/huge_pages.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

bool suits_huge_page(const AddressSpace& space, const Region& region, PageRange range) {
  if (region.object || region.locked || region.grows_down || !region.protection.write ||
      range.first < region.range.first || range.end > region.range.end) {
    return false;
  }
  return !space.private_pages.any_in(range.first.value, range.end.value);
}

}  // namespace

Page* try_huge_page(AddressSpace& space, const Region& region, Vpn vpn, Access access) {
  Vm& vm = space.vm;
  const PageRange range{huge_page_of(vpn), huge_page_of(vpn) + kPagesPerHugePage};
  if (!suits_huge_page(space, region, range)) return nullptr;
  const std::optional<Frame> first = vm.frames.take_huge();
  if (!first) {
    const bool scattered = vm.frames.empty_count() >= kPagesPerHugePage;
    vm.events.emit(event::Mechanism{
        scattered ? "huge_pages.missed_by_fragmentation" : "huge_pages.missed_by_shortage", 1});
    return nullptr;
  }

  for (Vpn next = range.first; next < range.end; ++next) {
    const PageRef page = vm.pager.new_anonymous_page();
    const Frame frame = *first + (next - range.first);
    space.private_pages.set(next.value, page);
    vm.pager.zero_fill_at(*page, frame);
    // With one dirty bit for them all, no part can ever be known to be clean.
    vm.frames[frame].dirty = true;
    vm.frames.map(space, next, frame, region.protection).huge = true;
  }
  Page* page = space.private_pages.find(vpn.value);
  (void)vm.pager.bring_in(*page, access);
  vm.events.emit(event::Mechanism{"huge_pages.made", 1, page->id});
  return page;
}

}  // namespace faultline
