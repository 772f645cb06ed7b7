// The calls with which a program keeps its pages in memory.
#include <sys/mman.h>

#include "kernel/syscall/memory_calls.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

enum class Locking : u8 { Off, Now, OnFault };

void set_locking(AddressSpace& space, PageRange range, Locking locking) {
  space.change(range, [&](Region& region) {
    region.locked = locking != Locking::Off;
    region.lock_on_fault = locking == Locking::OnFault;
  });
}

// The part of `range` that comes before its first hole.
PageRange mapped_start(const RegionMap& regions, PageRange range) {
  Vpn end = range.first;
  regions.for_each(range, [&](const Region&, PageRange part) { end = part.first == end ? part.end : end; });
  return {range.first, end};
}

// As on Linux, what comes before a hole stays changed, and a page that cannot be brought in stays locked.
SyscallResult lock_range(Call& call, VirtAddr address, u64 length, Locking locking) {
  AddressSpace& space = *call.process.space;
  if (locking != Locking::Off && call.process.limits[RLIMIT_MEMLOCK].rlim_cur == 0) return fail(EPERM);
  if (length > kNever - address.value) return fail(EINVAL);
  const PageRange wanted = TRY(pages_of(call, call.page_size.start_of(call.page_size.page_of(address)),
                                        length + call.page_size.offset_of(address), ENOMEM));
  const PageRange range = mapped_start(space.regions, wanted);
  u64 more = range.size();
  space.regions.for_each(
      range, [&](const Region& region, PageRange part) { more -= region.locked ? part.size() : 0; });
  if (locking != Locking::Off) TRY(check_lockable(call, more));
  TRY(check_room(call, 0));
  set_locking(space, range, locking);
  if (range.end < wanted.end) return fail(ENOMEM);
  if (locking == Locking::Now && !populate(call, range, OnRefusal::Stop)) return fail(ENOMEM);
  return 0;
}

SyscallResult sys_mlock2(Call& call, VirtAddr address, u64 length, u32 flags) {
  if ((flags & ~MLOCK_ONFAULT) != 0) return fail(EINVAL);
  return lock_range(call, address, length, flags == 0 ? Locking::Now : Locking::OnFault);
}

SyscallResult sys_mlock(Call& call, VirtAddr address, u64 length) {
  return lock_range(call, address, length, Locking::Now);
}

SyscallResult sys_munlock(Call& call, VirtAddr address, u64 length) {
  return lock_range(call, address, length, Locking::Off);
}

SyscallResult sys_mlockall(Call& call, int flags) {
  AddressSpace& space = *call.process.space;
  if ((flags & (MCL_CURRENT | MCL_FUTURE)) == 0 || (flags & ~(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT)) != 0) {
    return fail(EINVAL);
  }
  if (call.process.limits[RLIMIT_MEMLOCK].rlim_cur == 0) return fail(EPERM);
  const bool on_fault = (flags & MCL_ONFAULT) != 0;
  if ((flags & MCL_CURRENT) != 0) {
    TRY(check_lockable(call, space.regions.pages() - space.locked_pages));
    set_locking(space, kAllPages, on_fault ? Locking::OnFault : Locking::Now);
    populate(call, kAllPages);
  }
  space.lock_new_regions = (flags & MCL_FUTURE) != 0;
  space.lock_new_on_fault = space.lock_new_regions && on_fault;
  return 0;
}

SyscallResult sys_munlockall(Call& call) {
  AddressSpace& space = *call.process.space;
  set_locking(space, kAllPages, Locking::Off);
  space.lock_new_regions = space.lock_new_on_fault = false;
  return 0;
}

}  // namespace

// Half of memory is the most that a process may lock. Asking for more than all of it gives EPERM, on which
// programs go on without locking; on ENOMEM they shrink to what fits, and would never page.
Result<> check_lockable(Call& call, u64 pages) {
  const u64 total = call.process.space->locked_pages + pages;
  const u64 limit = call.process.limits[RLIMIT_MEMLOCK].rlim_cur / call.page_size.bytes();
  const u64 frames = call.kernel.vm.frames.total();
  if (limit == 0) return fail(EPERM);
  if (total > frames / 2)
    return call.refuse(total > frames ? EPERM : ENOMEM, "locking more than half of memory (--memory)");
  if (total > limit) return fail(ENOMEM);
  return {};
}

void add_memory_lock_calls(SyscallTable& table) {
  table.add<sys_mlock>("mlock");
  table.add<sys_mlock2>("mlock2");
  table.add<sys_munlock>("munlock");
  table.add<sys_mlockall>("mlockall");
  table.add<sys_munlockall>("munlockall");
}

}  // namespace faultline
