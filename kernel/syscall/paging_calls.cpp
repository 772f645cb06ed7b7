// The calls with which a program asks about its paging, or steers it.
#include <sys/mman.h>

#include "kernel/syscall/memory_calls.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

constexpr u64 kWillNeedPages = 512;
constexpr int kDontNeedLocked = 24;

// Does `action` to each region's part of `range`. A hole gives ENOMEM, after the rest has been done.
template <class Action>
SyscallResult for_each_part(AddressSpace& space, PageRange range, const Action& action) {
  const bool whole = space.regions.covers(range);
  for (Vpn next = range.first; next < range.end && !space.regions.is_free({next, range.end});) {
    const Region region = *space.regions.at_or_above(next);
    const PageRange part{std::max(next, region.range.first), std::min(range.end, region.range.end)};
    TRY(action(region, part));
    next = part.end;
  }
  return whole ? SyscallResult(0) : fail(ENOMEM);
}

SyscallResult sys_msync(Call& call, VirtAddr address, u64 length, int flags) {
  if ((flags & ~(MS_ASYNC | MS_SYNC | MS_INVALIDATE)) != 0 ||
      (flags & (MS_ASYNC | MS_SYNC)) == (MS_ASYNC | MS_SYNC)) {
    return fail(EINVAL);
  }
  const PageRange range = TRY(pages_of(call, address, length, ENOMEM));
  return for_each_part(*call.process.space, range, [&](const Region& region, PageRange part) -> Result<> {
    if ((flags & MS_INVALIDATE) != 0 && region.locked) return fail(EBUSY);
    if (!region.shared) return {};
    TRY(region.object->sync(region.object_index(part.first), region.object_index(part.end)));
    if ((flags & MS_SYNC) != 0) call.kernel.vm.pager.wait_until(call.kernel.machine.disk.idle_at());
    return {};
  });
}

SyscallResult sys_mincore(Call& call, VirtAddr address, u64 length, VirtAddr vector) {
  const AddressSpace& space = *call.process.space;
  const PageRange range = TRY(pages_of(call, address, length, ENOMEM));
  if (!space.regions.covers(range)) return fail(ENOMEM);
  std::vector<u8> answers;
  for (Vpn vpn = range.first; vpn < range.end && !call.kernel.stopping(); ++vpn) {
    const Page* page = space.existing_page(*space.regions.find(vpn), vpn);
    answers.push_back(page != nullptr && page->frame ? 1 : 0);
    if (answers.size() < call.page_size.bytes() && vpn + 1 < range.end) continue;
    TRY(call.user.write_bytes(vector, answers));
    vector += answers.size();
    answers.clear();
  }
  return 0;
}

// Starts reading what is on disk. The program does not wait.
void will_need(AddressSpace& space, const Region& region, PageRange part) {
  Pager& pager = space.vm.pager;
  const Nanoseconds debt = pager.take_debt();
  for (Vpn vpn = part.first; vpn < std::min(part.end, part.first + kWillNeedPages); ++vpn) {
    const bool in_file = region.object && region.object->file_number() != 0 &&
                         region.object_index(vpn) < region.object->page_count();
    if (!in_file && space.existing_page(region, vpn) == nullptr) continue;
    if (!pager.bring_in(*space.page_at(region, vpn), Access::Read)) break;
  }
  pager.take_debt();
  pager.wait_until(debt);
}

void page_out(AddressSpace& space, PageRange part) {
  space.table.for_each_valid(part, [&](Vpn, const Pte& pte) {
    const FrameInfo& info = space.vm.frames[pte.frame()];
    if (info.state == FrameState::Active && info.mappings.size() == 1) {
      space.vm.pager.evict(pte.frame(), Evictor::Program, "the program asked, with MADV_PAGEOUT");
    }
  });
}

// Linux leaves the pages mapped, and may turn each into zeros at any time before it is next written. By
// default that is at once, so that what a program reads does not depend on memory. A page of zeros is evicted
// with no write.
void free_lazily(AddressSpace& space, PageRange part) {
  Vm& vm = space.vm;
  std::vector<Vpn> shared;
  space.private_pages.for_each(part.first.value, part.end.value, [&](u64 number, Page& page) {
    if (!paging::is_exclusive(page)) return shared.push_back(Vpn(number));
    vm.replacement.note(Reference::Kind::Clean, page.id);
    vm.machine.cpu.forget_code(page.id);
    vm.pager.discard_stored_copy(page);
    if (!page.frame) return;
    vm.frames.clear_dirty(*page.frame);
    const auto keeps_it = [&](FrameWatcher* watcher) { return watcher->keep_freed(*page.frame); };
    if (std::ranges::none_of(vm.mechanisms.frame_watchers, keeps_it))
      std::ranges::fill(vm.machine.ram.bytes(*page.frame), 0);
    if (vm.frames[*page.frame].state == FrameState::Stranded) vm.replacement.admit(*page.frame);
  });
  for (const Vpn vpn : shared) space.discard({vpn, vpn + 1});
}

Result<> touch_all(Call& call, const Region& region, PageRange part, Access access) {
  if (!region.protection.allows(access)) return fail(EINVAL);
  for (Vpn vpn = part.first; vpn < part.end && !call.kernel.stopping(); ++vpn) {
    if (call.kernel.machine.mmu.translate(vpn, access) == nullptr) return fail(EFAULT);
  }
  return {};
}

Result<> advise(Call& call, const Region& region, PageRange part, int advice) {
  AddressSpace& space = *call.process.space;
  const auto set = [&]<class Value>(Value Region::*field, Value value) -> Result<> {
    TRY(check_room(call, 0));
    space.change(part, [&](Region& changed) { changed.*field = value; });
    return {};
  };
  const bool discards = advice == MADV_DONTNEED || advice == MADV_FREE || advice == MADV_REMOVE;
  if (region.locked && (discards || advice == MADV_PAGEOUT || advice == MADV_COLD)) return fail(EINVAL);
  if (region.object && (advice == MADV_FREE || advice == MADV_WIPEONFORK)) return fail(EINVAL);
  switch (advice) {
    case MADV_NORMAL:
      return set(&Region::advice, Advice::Normal);
    case MADV_RANDOM:
      return set(&Region::advice, Advice::Random);
    case MADV_SEQUENTIAL:
      return set(&Region::advice, Advice::Sequential);
    case MADV_HUGEPAGE:
      return set(&Region::huge_advice, HugeAdvice::Wanted);
    case MADV_NOHUGEPAGE:
      return set(&Region::huge_advice, HugeAdvice::Unwanted);
    case MADV_DONTFORK:
      return set(&Region::omit_on_fork, true);
    case MADV_DOFORK:
      return set(&Region::omit_on_fork, false);
    case MADV_WIPEONFORK:
      return set(&Region::wipe_on_fork, true);
    case MADV_KEEPONFORK:
      return set(&Region::wipe_on_fork, false);
    case MADV_POPULATE_READ:
      return touch_all(call, region, part, Access::Read);
    case MADV_POPULATE_WRITE:
      return touch_all(call, region, part, Access::Write);
    case MADV_REMOVE:
      if (!region.shared || !region.may_write) return fail(region.object ? EACCES : EINVAL);
      return region.object->punch(region.object_index(part.first), region.object_index(part.end));
    case MADV_WILLNEED:
      will_need(space, region, part);
      return {};
    case MADV_PAGEOUT:
      page_out(space, part);
      return {};
    case MADV_FREE:
      free_lazily(space, part);
      return {};
    case MADV_DONTNEED:
    case kDontNeedLocked:
      space.discard(part);
      return {};
    default:
      return {};  // A hint about something that this kernel does not have.
  }
}

SyscallResult sys_madvise(Call& call, VirtAddr address, u64 length, int advice) {
  if (advice < MADV_NORMAL || advice > kDontNeedLocked || (advice > MADV_DONTNEED && advice < MADV_FREE)) {
    return fail(EINVAL);
  }
  const PageRange range =
      TRY(pages_of(call, address, length, length > kNever - address.value ? EINVAL : ENOMEM));
  return for_each_part(*call.process.space, range, [&](const Region& region, PageRange part) {
    return advise(call, region, part, advice);
  });
}

}  // namespace

void add_paging_calls(SyscallTable& table) {
  table.add<sys_msync>("msync");
  table.add<sys_mincore>("mincore");
  table.add<sys_madvise>("madvise");
}

}  // namespace faultline
