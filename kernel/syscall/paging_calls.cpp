// The calls with which a program asks about its paging, or steers it.
#include <sys/mman.h>

#include "kernel/kernel.hpp"
#include "kernel/syscall/memory_calls.hpp"

namespace faultline {
namespace {

constexpr u64 kWillNeedPages = 512;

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
  const PageRange range = TRY(pages_of(address, length, ENOMEM));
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
  const PageRange range = TRY(pages_of(address, length, ENOMEM));
  if (!space.regions.covers(range)) return fail(ENOMEM);
  std::vector<u8> answers;
  for (Vpn vpn = range.first; vpn < range.end && !call.kernel.stopping(); ++vpn) {
    const Page* page = space.existing_page(*space.regions.find(vpn), vpn);
    answers.push_back(page != nullptr && page->frame ? 1 : 0);
    if (answers.size() < kPageSize && vpn + 1 < range.end) continue;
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
    case MADV_DONTNEED:
    case MADV_FREE:  // Linux may keep the pages until it is short of memory, but need not.
      space.discard(part);
      return {};
    default:
      return {};  // A hint about something that this kernel does not have.
  }
}

SyscallResult sys_madvise(Call& call, VirtAddr address, u64 length, int advice) {
  if (advice < MADV_NORMAL || advice > MADV_POPULATE_WRITE ||
      (advice > MADV_DONTNEED && advice < MADV_FREE)) {
    return fail(EINVAL);
  }
  const PageRange range = TRY(pages_of(address, length, length > kNever - address.value ? EINVAL : ENOMEM));
  return for_each_part(*call.process.space, range, [&](const Region& region, PageRange part) {
    return advise(call, region, part, advice);
  });
}

SyscallResult set_locked(Call& call, VirtAddr address, u64 length, bool locked) {
  AddressSpace& space = *call.process.space;
  if (length > kNever - address.value) return fail(EINVAL);
  const PageRange range = TRY(pages_of(start_of(address.page()), length + address.offset(), ENOMEM));
  if (!space.regions.covers(range)) return fail(ENOMEM);
  u64 more = 0;
  space.regions.for_each(
      range, [&](const Region& region, PageRange part) { more += region.locked ? 0 : part.size(); });
  if (locked) TRY(check_lockable(call, more));
  TRY(check_room(call, 0));
  space.change(range, [&](Region& region) { region.locked = locked; });
  return 0;
}

SyscallResult sys_mlock2(Call& call, VirtAddr address, u64 length, u32 flags) {
  if ((flags & ~MLOCK_ONFAULT) != 0) return fail(EINVAL);
  TRY(set_locked(call, address, length, true));
  if (flags == 0) populate(call, {address.page(), Vpn(pages_for(address.value + length))});
  return 0;
}

SyscallResult sys_mlock(Call& call, VirtAddr address, u64 length) {
  return sys_mlock2(call, address, length, 0);
}
SyscallResult sys_munlock(Call& call, VirtAddr address, u64 length) {
  return set_locked(call, address, length, false);
}

SyscallResult sys_mlockall(Call& call, int flags) {
  AddressSpace& space = *call.process.space;
  if ((flags & (MCL_CURRENT | MCL_FUTURE)) == 0 || (flags & ~(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT)) != 0) {
    return fail(EINVAL);
  }
  if ((flags & MCL_CURRENT) != 0) {
    TRY(check_lockable(call, space.regions.pages() - space.locked_pages));
    space.change(layout::kUser, [](Region& region) { region.locked = true; });
    if ((flags & MCL_ONFAULT) == 0) populate(call, layout::kUser);
  }
  space.lock_new_regions = (flags & MCL_FUTURE) != 0;
  return 0;
}

SyscallResult sys_munlockall(Call& call) {
  call.process.space->change(layout::kUser, [](Region& region) { region.locked = false; });
  call.process.space->lock_new_regions = false;
  return 0;
}

}  // namespace

// Half of memory is the most that a process may lock. Asking for more than all of it gives EPERM, on which
// programs go on without locking; on ENOMEM they shrink to what fits, and would never page.
Result<> check_lockable(Call& call, u64 pages) {
  const u64 total = call.process.space->locked_pages + pages;
  const u64 limit = call.process.limits[RLIMIT_MEMLOCK].rlim_cur / kPageSize;
  const u64 frames = call.kernel.vm.frames.total();
  if (limit == 0) return fail(EPERM);
  if (total > frames / 2)
    return call.refuse(total > frames ? EPERM : ENOMEM, "locking more than half of memory (--memory)");
  if (total > limit) return fail(ENOMEM);
  return {};
}

void add_paging_calls(SyscallTable& table) {
  table.add<sys_msync>(SYS_msync);
  table.add<sys_mincore>(SYS_mincore);
  table.add<sys_madvise>(SYS_madvise);
  table.add<sys_mlock>(SYS_mlock);
  table.add<sys_mlock2>(SYS_mlock2);
  table.add<sys_munlock>(SYS_munlock);
  table.add<sys_mlockall>(SYS_mlockall);
  table.add<sys_munlockall>(SYS_munlockall);
}

}  // namespace faultline
