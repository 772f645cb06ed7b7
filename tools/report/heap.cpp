#include "tools/report/heap.hpp"

#include <algorithm>

namespace faultline::report {

void Heap::apply(const Moment& moment, const Event& event) {
  std::visit(Overloaded{
                 [&](const event::Fault& fault) { space_of(moment.pid)->touched.insert(fault.vpn); },
                 [&](const event::Unmap& unmap) {
                   const auto [first, end] = unmap.range;
                   just_released_.reset();
                   if (end <= first) return;
                   Space& space = *space_of(moment.pid);
                   erase_within(space, page_size_.start_of(first).value, page_size_.start_of(end).value);
                   space.touched.erase(space.touched.lower_bound(first), space.touched.lower_bound(end));
                 },
                 [&](const event::Fork& fork) {
                   if (fork.kind == ForkKind::Vfork) spaces_[fork.child] = space_of(moment.pid);
                   if (fork.kind != ForkKind::Fork) return;
                   // The child's blocks are in the same frames as the parent's, and do not count again.
                   const auto copy = std::make_shared<Space>(*space_of(moment.pid));
                   copy->serial = ++serials_;
                   for (auto& [address, block] : copy->blocks) block.is_held = false;
                   spaces_[fork.child] = copy;
                 },
                 [&](const event::Exec&) { end_process(moment.pid); },
                 [&](const event::Exit&) { end_process(moment.pid); },
                 [](const auto&) {},
             },
             event);
}

void Heap::allocate(const Moment& moment, const trace::note::Allocate& allocate, u32 site, Share share) {
  just_released_.reset();
  Space& space = *space_of(moment.pid);
  if (const auto old = allocate.resizes ? resizing_.find(moment.tid) : resizing_.end();
      old != resizing_.end()) {
    const Resizing was = std::move(old->second);
    resizing_.erase(old);
    if (!allocate.address) return insert(space, was.address, was.block);
    // mremap() moves a large block's pages, and none of them faults.
    const VirtAddr from(was.address);
    const bool may_have_moved = page_size_.offset_of(from) == page_size_.offset_of(allocate.address);
    for (const Vpn page : may_have_moved ? std::span(was.touched) : std::span<const Vpn>()) {
      const u64 distance = page - page_size_.page_of(from);
      if (distance <= allocate.size >> page_size_.shift)
        space.touched.insert(page_size_.page_of(allocate.address) + distance);
    }
  }
  if (!allocate.address) return;
  if (site >= uses_.size()) uses_.resize(site + 1);
  const u64 size = std::min(allocate.size, kNever - allocate.address.value);
  if (share == Share::Counted) {
    ++uses_[site].allocations;
    uses_[site].allocated_bytes += size;
  }
  insert(space, allocate.address.value, {size, 0, site, share != Share::Known});
}

void Heap::release(const Moment& moment, const trace::note::Release& release) {
  Space& space = *space_of(moment.pid);
  if (release.resizes) resizing_.erase(moment.tid);
  const auto block = space.blocks.find(release.address.value);
  if (block == space.blocks.end()) return;
  if (release.resizes) {
    const Vpn last = page_size_.page_of(release.address + block->second.size);
    resizing_[moment.tid] = {
        block->first,
        block->second,
        {space.touched.lower_bound(page_size_.page_of(release.address)), space.touched.upper_bound(last)}};
  }
  just_released_ = {moment.pid, block->first, block->second};
  erase(space, block);
}

void Heap::consider_peak() {
  if (live_bytes_ <= peak_bytes_) return;
  peak_bytes_ = live_bytes_;
  births_at_peak_ = births_;
  freed_since_peak_.clear();
}

std::optional<u32> Heap::site_at(Pid pid, VirtAddr address) {
  const Blocks& blocks = space_of(pid)->blocks;
  const auto above = blocks.upper_bound(address.value);
  if (above != blocks.begin() && address.value - std::prev(above)->first < std::prev(above)->second.size)
    return std::prev(above)->second.site;
  constexpr u64 kMargin = 32;
  const bool is_near =
      just_released_ && just_released_->pid == pid &&
      address.value + kMargin - just_released_->address < just_released_->block.size + 2 * kMargin;
  return is_near ? std::optional(just_released_->block.site) : std::nullopt;
}

std::vector<HeapUse> Heap::uses() {
  while (!spaces_.empty()) end_process(spaces_.begin()->first);
  std::ranges::sort(freed_since_peak_, {},
                    [](const PeakBlock& block) { return std::tie(block.site, block.space, block.address); });
  const PeakBlock* below = nullptr;
  const auto last_page = [&](const PeakBlock& block) {
    return page_size_.page_of(VirtAddr(block.address + block.size - 1));
  };
  for (const PeakBlock& block : freed_since_peak_) {
    const Vpn first = page_size_.page_of(VirtAddr(block.address));
    const bool shares_page =
        below && below->site == block.site && below->space == block.space && last_page(*below) == first;
    HeapUse& use = uses_[block.site];
    use.peak_bytes += block.size;
    use.peak_pages += last_page(block) - first + (shares_page ? 0 : 1);
    use.untouched_bytes += block.untouched;
    below = &block;
  }
  return uses_;
}

const std::shared_ptr<Heap::Space>& Heap::space_of(Pid pid) {
  std::shared_ptr<Space>& space = spaces_[pid];
  if (!space) space = std::make_shared<Space>(Space{++serials_});
  return space;
}

void Heap::end_process(Pid pid) {
  just_released_.reset();
  if (const std::shared_ptr<Space>& space = space_of(pid); space.use_count() == 1)
    erase_within(*space, 0, kNever);
  spaces_.erase(pid);
}

// Whatever was there has been freed in some way that the trace does not show, such as with its whole arena.
void Heap::insert(Space& space, u64 address, Block block) {
  auto above = space.blocks.lower_bound(address);
  if (above != space.blocks.begin() && address - std::prev(above)->first < std::prev(above)->second.size)
    erase(space, std::prev(above));
  while (above != space.blocks.end() && above->first - address < std::max<u64>(block.size, 1))
    above = erase(space, above);
  block.birth = ++births_;
  if (block.is_held) live_bytes_ += block.size;
  space.blocks.emplace_hint(above, address, block);
}

Heap::Blocks::iterator Heap::erase(Space& space, Blocks::iterator block) {
  const auto [size, birth, site, is_held] = block->second;
  if (is_held) live_bytes_ -= size;
  if (is_held && size != 0 && birth <= births_at_peak_)
    freed_since_peak_.push_back(
        {site, space.serial, block->first, size, untouched_bytes(space, block->first, size)});
  return space.blocks.erase(block);
}

void Heap::erase_within(Space& space, u64 first, u64 end) {
  for (auto block = space.blocks.lower_bound(first); block != space.blocks.end() && block->first < end;)
    block = erase(space, block);
}

u64 Heap::untouched_bytes(const Space& space, u64 address, u64 size) const {
  const u64 last = address + size - 1;
  for (auto page = space.touched.lower_bound(page_size_.page_of(VirtAddr(address)));
       page != space.touched.end() && *page <= page_size_.page_of(VirtAddr(last)); ++page) {
    const u64 start = page_size_.start_of(*page).value;
    size -= std::min(last, start + page_size_.bytes() - 1) - std::max(address, start) + 1;
  }
  return size;
}

}  // namespace faultline::report
