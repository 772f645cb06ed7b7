// The calls that shape an address space. None of them touches a page unless asked to.
#include "kernel/syscall/memory_calls.hpp"

#include <sys/mman.h>

#include "kernel/fs/descriptor_table.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

constexpr int kProtSem = 0x8;
constexpr int kHugePageSizeBits = 0x7c00'0000;

Protection protection_from(int bits) {
  return {(bits & PROT_READ) != 0, (bits & PROT_WRITE) != 0, (bits & PROT_EXEC) != 0};
}

bool in_user_space(const AddressSpace& space, Vpn first, u64 pages) {
  const PageRange user = space.layout.user;
  return first >= user.first && first <= user.end && pages <= user.end - first;
}

bool is_data(const Region& region) { return region.protection.write && !region.shared && !region.grows_down; }

// Fails with ENOMEM if `pages` more of private, writable memory would pass RLIMIT_DATA.
Result<> check_data_limit(const Call& call, u64 pages) {
  const u64 limit = call.process.limits[RLIMIT_DATA].rlim_cur;
  if (limit == RLIM_INFINITY) return {};
  call.process.space->regions.for_each(
      kAllPages, [&](const Region& region, PageRange range) { pages += is_data(region) ? range.size() : 0; });
  return pages <= limit / call.page_size.bytes() ? Result<>() : fail(ENOMEM);
}

// Where a new mapping goes: at the hint if that is fixed or free, and otherwise in a gap.
Result<Vpn> choose_address(const AddressSpace& space, VirtAddr hint, u64 pages, int flags, bool low = false) {
  const Vpn wanted = space.page_size.page_of(hint);
  if ((flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) != 0) {
    if (wanted + pages > space.layout.user.end) return fail(ENOMEM);
    if (space.page_size.offset_of(hint) != 0) return fail(EINVAL);
    if (wanted < space.layout.user.first) return fail(EPERM);
    if ((flags & MAP_FIXED_NOREPLACE) != 0 && !space.regions.is_free({wanted, wanted + pages}))
      return fail(EEXIST);
    return wanted;
  }
  if (in_user_space(space, wanted, pages) && space.regions.is_free({wanted, wanted + pages})) return wanted;

  // Like Linux, it aligns a whole number of huge pages.
  const u64 huge = space.vm.machine.table_shape.pages_per_huge_page();
  const u64 slack = (flags & MAP_ANONYMOUS) != 0 && pages % huge == 0 ? huge - 1 : 0;
  const std::optional<Vpn> gap =
      space.regions.find_gap(pages + slack, low ? space.layout.second_gibibyte : mapping_area(space));
  if (!gap) return fail(ENOMEM);
  return Vpn((gap->value + slack) & ~slack);
}

// Fails unless the file behind `fd` can be mapped as `region` is.
Result<Mappable> file_to_map(Call& call, const Region& region, int flags, int fd, u64 offset) {
  constexpr int kKnownFlags = MAP_TYPE | MAP_FIXED | MAP_GROWSDOWN | MAP_DENYWRITE | MAP_EXECUTABLE |
                              MAP_LOCKED | MAP_NORESERVE | MAP_POPULATE | MAP_NONBLOCK | MAP_STACK |
                              kHugePageSizeBits;
  const FileRef file = TRY(file_of(call.process, fd));
  const int type = flags & MAP_TYPE;
  const u64 page_bytes = call.page_size.bytes();
  if (file->node->type() == S_IFREG && offset / page_bytes + region.range.size() > kNever / 2 / page_bytes)
    return fail(EOVERFLOW);
  if (type != MAP_PRIVATE && type != MAP_SHARED && type != MAP_SHARED_VALIDATE) return fail(EINVAL);
  if (type == MAP_SHARED_VALIDATE &&
      (flags & ~(kKnownFlags | call.kernel.architecture.facts().map_low_flag)) != 0)
    return fail(EOPNOTSUPP);
  const bool writes_through = region.shared && region.protection.write;
  if (!file->readable() || (writes_through && !file->writable())) return fail(EACCES);
  const Mappable source = TRY(file->mappable());
  if (region.grows_down) return fail(EINVAL);
  if (writes_through && !source.writable) return fail(EPERM);  // It is sealed.
  return source;
}

// Fills in where a new region's pages come from.
Result<> choose_source(Call& call, Region& region, int flags, int fd, u64 offset) {
  Mappable source{.writable = true};
  if ((flags & MAP_ANONYMOUS) == 0) {
    source = TRY(file_to_map(call, region, flags, fd, offset));
  } else if (region.shared && ((flags & MAP_TYPE) != MAP_SHARED || region.grows_down)) {
    return fail(EINVAL);
  }
  region.may_write = !region.shared || source.writable;
  if (source.file) {
    if (region.shared && region.may_write) {
      source.file->note_writable_mapping();
      call.fs.note_writable_mapping(call.process, fd);
    }
    region.object = source.file;
    region.object_page = offset / call.page_size.bytes();
    region.name = source.path;
  } else if (region.shared) {
    region.object = std::make_shared<AnonymousObject>(call.kernel.vm, region.range.size());
    region.name = "/dev/zero (deleted)";
  }
  return {};
}

// The checks are in Linux's order, which decides the error of a call that has several faults.
SyscallResult sys_mmap(Call& call, VirtAddr hint, u64 length, int protection, int flags, int fd, u64 offset) {
  AddressSpace& space = *call.process.space;
  const u64 pages = space.page_size.pages_for(length);
  if (offset % space.page_size.bytes() != 0) return fail(EINVAL);
  if ((flags & MAP_ANONYMOUS) == 0) TRY(file_of(call.process, fd));
  if ((flags & MAP_HUGETLB) != 0) return fail((flags & MAP_ANONYMOUS) != 0 && length > 0 ? ENOMEM : EINVAL);
  if (length == 0) return fail(EINVAL);
  const bool low = (flags & call.kernel.architecture.facts().map_low_flag) != 0;
  const Vpn first = TRY(choose_address(space, hint, pages, flags, low));
  const PageRange range{first, first + pages};

  Region region{.range = range,
                .protection = protection_from(protection),
                .shared = (flags & MAP_TYPE) != MAP_PRIVATE,
                .grows_down = (flags & MAP_GROWSDOWN) != 0,
                .locked = (flags & MAP_LOCKED) != 0 || space.lock_new_regions,
                .lock_on_fault = space.lock_new_on_fault};
  if ((flags & MAP_LOCKED) != 0 && call.process.limits[RLIMIT_MEMLOCK].rlim_cur == 0) return fail(EPERM);
  if (region.locked && !check_lockable(call, pages)) return fail(EAGAIN);
  TRY(choose_source(call, region, flags, fd, offset));
  const u64 added = space.regions.covers(range) ? 0 : pages;
  TRY(check_room(call, added));
  if (is_data(region)) TRY(check_data_limit(call, added));

  const bool wanted_now = region.locked || (flags & (MAP_POPULATE | MAP_NONBLOCK)) == MAP_POPULATE;
  space.map(std::move(region));
  if (wanted_now) populate(call, range);
  return space.page_size.start_of(first).value;
}

SyscallResult sys_munmap(Call& call, VirtAddr address, u64 length) {
  if (length == 0) return fail(EINVAL);
  const PageRange range = TRY(pages_of(call, address, length, EINVAL));
  const Region* around = call.process.space->regions.find(range.first);
  if (around != nullptr && around->range.first < range.first && range.end < around->range.end)
    TRY(check_room(call, 0));
  call.process.space->unmap(range);
  note_attachments(call);
  return 0;
}

// As on Linux, the regions before the first that cannot be changed stay changed.
SyscallResult sys_mprotect(Call& call, VirtAddr address, u64 length, int bits) {
  AddressSpace& space = *call.process.space;
  const int growth = bits & (PROT_GROWSDOWN | PROT_GROWSUP);
  if (growth == (PROT_GROWSDOWN | PROT_GROWSUP)) return fail(EINVAL);
  if (length == 0 && call.page_size.offset_of(address) == 0) return 0;
  PageRange range = TRY(pages_of(call, address, length, ENOMEM));
  if ((bits & ~(PROT_READ | PROT_WRITE | PROT_EXEC | kProtSem | growth)) != 0) return fail(EINVAL);
  if (growth != 0) {
    if (space.regions.is_free(range)) return fail(ENOMEM);
    const Region& stack = *space.regions.at_or_above(range.first);
    if (growth == PROT_GROWSUP || !stack.grows_down) return fail(EINVAL);
    range.first = stack.range.first;
  }
  const Protection protection = protection_from(bits);
  for (Vpn next = range.first; next < range.end;) {
    const Region* region = space.regions.find(next);
    if (region == nullptr) return fail(ENOMEM);
    if (protection.write && !region->may_write) return fail(EACCES);
    const PageRange part{next, std::min(range.end, region->range.end)};
    next = part.end;
    if (region->protection == protection) continue;
    if (part.size() < region->range.size()) TRY(check_room(call, 0));
    const bool becomes_data = protection.write && !region->protection.write && !region->shared;
    if (becomes_data) TRY(check_data_limit(call, part.size()));
    const bool locked = region->locked;
    space.change(part, [&](Region& changed) { changed.protection = protection; });
    if (locked && becomes_data) populate(call, part);  // So that no write to locked memory has to copy.
  }
  return 0;
}

// The part of one region that `range` names, resized and placed at `to`.
Region relocated(const Region& region, PageRange range, Vpn to, u64 pages) {
  Region copy = region;
  copy.object_page = region.object ? region.object_index(range.first) : 0;
  copy.range = {to, to + pages};
  return copy;
}

Result<> check_remap(const AddressSpace& space, PageRange old, u64 pages, int flags, VirtAddr target) {
  const bool fixed = (flags & MREMAP_FIXED) != 0;
  const bool keep = (flags & MREMAP_DONTUNMAP) != 0;
  if ((flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP)) != 0 || pages == 0 ||
      pages > space.layout.user.size() || ((fixed || keep) && (flags & MREMAP_MAYMOVE) == 0) ||
      (keep && pages != old.size())) {
    return fail(EINVAL);
  }
  const bool overlaps =
      space.page_size.page_of(target) < old.end && old.first < space.page_size.page_of(target) + pages;
  if (fixed && (space.page_size.offset_of(target) != 0 ||
                !in_user_space(space, space.page_size.page_of(target), pages) || overlaps))
    return fail(EINVAL);
  return {};
}

// Makes `old`, which is part of `region`, `pages` long. Returns false if something is in the way.
bool grow_in_place(AddressSpace& space, const Region& region, PageRange old, u64 pages) {
  const PageRange growth{old.end, old.first + pages};
  if (old.size() == 0 || growth.end > space.layout.user.end || !space.regions.is_free(growth)) return false;
  space.map(relocated(region, growth, growth.first, growth.size()));
  return true;
}

// Moves `old`, which is part of `region`, to a place of `pages`, and tells where. No page is copied.
Result<Vpn> move_mapping(AddressSpace& space, const Region& region, PageRange old, u64 pages, int flags,
                         VirtAddr target) {
  if ((flags & MREMAP_MAYMOVE) == 0) return fail(ENOMEM);
  const bool fixed = (flags & MREMAP_FIXED) != 0;
  const Vpn to = TRY(choose_address(space, fixed ? target : VirtAddr(), pages, fixed ? MAP_FIXED : 0));
  const PageRange kept{old.first, old.first + std::min(pages, old.size())};
  Region moved = relocated(region, kept, to, pages);
  moved.user_pager = 0;
  space.map(std::move(moved));
  space.move_pages(kept, to);
  if ((flags & MREMAP_DONTUNMAP) == 0) {
    space.unmap(old);
  } else {
    space.change(old, [](Region& emptied) { emptied.locked = emptied.lock_on_fault = false; });
  }
  return to;
}

SyscallResult sys_mremap(Call& call, VirtAddr address, u64 old_length, u64 length, int flags,
                         VirtAddr target) {
  AddressSpace& space = *call.process.space;
  const PageRange old = TRY(pages_of(call, address, old_length, EINVAL));
  const u64 pages = space.page_size.pages_for(length);
  TRY(check_remap(space, old, pages, flags, target));
  const Region* region = space.regions.find(old.first);
  if (region == nullptr) return fail(EFAULT);

  const bool must_move = (flags & (MREMAP_FIXED | MREMAP_DONTUNMAP)) != 0;
  const PageRange kept{old.first, old.first + std::min(pages, old.size())};
  if (!must_move && pages <= old.size()) {
    space.unmap({kept.end, old.end});
    return address.value;
  }
  if (old.size() == 0 && !region->shared) return fail(EINVAL);
  if (kept.end > region->range.end) return fail(EFAULT);
  TRY(check_room(call, pages - kept.size()));
  if (is_data(*region)) TRY(check_data_limit(call, pages - kept.size()));
  if (region->locked && !check_lockable(call, pages - kept.size())) return fail(EAGAIN);

  const bool locked = region->locked;
  const bool in_place = !must_move && grow_in_place(space, *region, old, pages);
  const Vpn to = in_place ? old.first : TRY(move_mapping(space, *region, old, pages, flags, target));
  if (locked) populate(call, {to + kept.size(), to + pages});
  return space.page_size.start_of(to).value;
}

// Failure is not an error: it gives the break as it was.
SyscallResult sys_brk(Call& call, VirtAddr end) {
  AddressSpace& space = *call.process.space;
  if (end < space.heap_start || space.page_size.page_of(end) >= space.layout.user.end)
    return space.heap_end.value;
  const Vpn old_end(space.page_size.pages_for(space.heap_end.value));
  const Vpn new_end(space.page_size.pages_for(end.value));
  if (new_end < old_end) space.unmap({new_end, old_end});
  if (new_end > old_end) {
    const bool fits = check_data_limit(call, new_end - old_end) &&
                      space.regions.is_free({old_end, new_end + 1}) && check_room(call, new_end - old_end) &&
                      (!space.lock_new_regions || check_lockable(call, new_end - old_end));
    if (!fits) return space.heap_end.value;
    space.map({.range = {old_end, new_end},
               .protection = {true, true},
               .locked = space.lock_new_regions,
               .lock_on_fault = space.lock_new_on_fault,
               .name = "[heap]"});
    if (space.lock_new_regions) populate(call, {old_end, new_end});
  }
  return (space.heap_end = end).value;
}

}  // namespace

Result<PageRange> pages_of(const Call& call, VirtAddr address, u64 length, int if_too_long) {
  const AddressSpace& space = *call.process.space;
  if (space.page_size.offset_of(address) != 0) return fail(EINVAL);
  const PageRange range{space.page_size.page_of(address),
                        space.page_size.page_of(address) + space.page_size.pages_for(length)};
  if (range.end > space.layout.user.end) return fail(if_too_long);
  return range;
}

Result<> check_room(Call& call, u64 pages) {
  const RegionMap& regions = call.process.space->regions;
  if (regions.size() >= kMaxRegions) {
    return call.refuse(ENOMEM, "more than " + std::to_string(kMaxRegions) + " regions in one process");
  }
  if (pages > 0 && regions.pages() + pages > call.process.limits[RLIMIT_AS].rlim_cur / call.page_size.bytes())
    return fail(ENOMEM);
  return {};
}

bool populate(Call& call, PageRange range, OnRefusal on_refusal) {
  const RegionMap& regions = call.process.space->regions;
  for (Vpn next = range.first; next < range.end;) {
    const Region* region = regions.at_or_above(next);
    if (region == nullptr) break;
    const Vpn end = std::min(range.end, region->range.end);
    const Access access = region->protection.write && !region->shared ? Access::Write : Access::Read;
    next = region->locked && region->lock_on_fault ? end : std::max(next, region->range.first);
    while (next < end && !call.kernel.stopping() &&
           call.kernel.machine.mmu.translate(next, access) != nullptr)
      ++next;
    if (next < end && on_refusal == OnRefusal::Stop) return false;
    next = std::max(next, end);
  }
  return true;
}

void add_memory_calls(SyscallTable& table) {
  table.add<sys_mmap>("mmap");
  table.add<sys_munmap>("munmap");
  table.add<sys_mprotect>("mprotect");
  table.add<sys_mremap>("mremap");
  table.add<sys_brk>("brk");
}

}  // namespace faultline
