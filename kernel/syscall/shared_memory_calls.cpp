// System V shared memory.
#include <fmt/core.h>

#include "kernel/syscall/ipc_calls.hpp"
#include "kernel/syscall/memory_calls.hpp"

namespace faultline {
namespace {

constexpr std::string_view kSegmentName = "/SYSV";

// Without those that have been removed and detached.
IpcTable<Segment>& live_segments(Call& call) {
  note_attachments(call);
  return call.kernel.ipc.segments;
}

SyscallResult sys_shmget(Call& call, key_t key, u64 size, int flags) {
  IpcTable<Segment>& segments = live_segments(call);
  const auto is_large_enough = [&](const Segment& segment) { return size <= segment.status.shm_segsz; };
  if (const std::optional<int> id = TRY(find_by_key(segments, key, flags, is_large_enough))) return *id;
  const u64 pages = call.page_size.pages_for(size);
  if (size == 0 || pages > call.kernel.vm.layout.user.size()) return fail(EINVAL);
  if ((flags & SHM_HUGETLB) != 0) return fail(ENOMEM);
  if (segments.by_id.size() >= Segment::kMost) return fail(ENOSPC);

  Segment& segment = segments.by_id[segments.next_id];
  segment.object = segment.until_removed = std::make_shared<AnonymousObject>(call.kernel.vm, pages);
  segment.status = {.shm_perm = new_permissions(key, flags),
                    .shm_segsz = size,
                    .shm_ctime = seconds_now(call),
                    .shm_cpid = call.process.pid};
  return segments.next_id++;
}

SyscallResult sys_shmat(Call& call, int id, VirtAddr address, int flags) {
  AddressSpace& space = *call.process.space;
  const PageSize page_size = call.page_size;
  const bool writable = (flags & SHM_RDONLY) == 0;
  const bool executable = (flags & SHM_EXEC) != 0;
  const Vpn wanted = page_size.page_of(address);
  if (((flags & SHM_RND) == 0 && page_size.offset_of(address) != 0) ||
      ((flags & SHM_REMAP) != 0 && wanted == Vpn(0)))
    return fail(EINVAL);
  Segment& segment = *TRY(find_by_id(live_segments(call), id));
  TRY(check_rights(segment.permissions(),
                   kIpcRead | (writable ? kIpcWrite : 0) | (executable ? S_IXUSR : 0)));

  const u64 pages = page_size.pages_for(segment.status.shm_segsz);
  const std::optional<Vpn> first = address ? wanted : space.regions.find_gap(pages, mapping_area(space));
  if (!first || *first + pages > space.layout.user.end) return fail(ENOMEM);
  const PageRange range{*first, *first + pages};
  if ((flags & SHM_REMAP) == 0 && !space.regions.is_free(range)) return fail(EINVAL);
  if (range.first < space.layout.user.first) return fail(EPERM);
  TRY(check_room(call, pages));

  const bool locked = (segment.permissions().mode & SHM_LOCKED) != 0;
  space.map({.range = range,
             .protection = {true, writable, executable},
             .object = segment.object.lock(),
             .shared = true,
             .may_write = writable,
             .locked = locked,
             .lock_on_fault = locked,
             .name = fmt::format("{}{:08x} (deleted)", kSegmentName,
                                 static_cast<u32>(segment.permissions().__key))});
  note_attachments(call);
  return page_size.start_of(range.first).value;
}

// The start of the segment may have been unmapped already.
SyscallResult sys_shmdt(Call& call, VirtAddr address) {
  AddressSpace& space = *call.process.space;
  const Vpn start = TRY(pages_of(call, address, 0, EINVAL)).first;
  const MemoryObject* object = nullptr;
  std::vector<PageRange> parts;
  space.regions.for_each({start, space.layout.user.end}, [&](const Region& region, PageRange part) {
    if (!region.shared || !region.name.starts_with(kSegmentName) ||
        region.object_index(part.first) != part.first - start)
      return;
    if (object == nullptr) object = region.object.get();
    if (region.object.get() == object) parts.push_back(part);
  });
  for (const PageRange part : parts) space.unmap(part);
  note_attachments(call);
  return parts.empty() ? fail(EINVAL) : SyscallResult(0);
}

// Tells of all segments together, and gives the highest id.
SyscallResult describe_segments(Call& call, int command, VirtAddr buffer) {
  const IpcTable<Segment>& segments = live_segments(call);
  shm_info use{.used_ids = static_cast<int>(segments.by_id.size())};
  for (const auto& [id, segment] : segments.by_id) {
    use.shm_tot += call.page_size.pages_for(segment.status.shm_segsz);
    const auto [resident, swapped] = segment.pages_in_memory_and_swap();
    use.shm_rss += resident;
    use.shm_swp += swapped;
  }
  const u64 pages = call.kernel.vm.layout.user.size();
  const shminfo limits{pages * call.page_size.bytes(), 1, Segment::kMost, Segment::kMost, pages};
  TRY(command == SHM_INFO ? call.user.write(buffer, use) : call.user.write(buffer, limits));
  return highest_id(segments);
}

// Only a mapping can pin a frame, so each attachment is locked.
SyscallResult lock_segment(Call& call, Segment& segment, bool locked) {
  ipc_perm& permissions = segment.permissions();
  if (locked == ((permissions.mode & SHM_LOCKED) != 0)) return 0;
  if (locked) TRY(check_lockable(call, call.page_size.pages_for(segment.status.shm_segsz)));
  permissions.mode ^= SHM_LOCKED;
  const MemoryObject* const object = segment.object.lock().get();
  for (auto& [pid, process] : call.kernel.processes.all()) {
    if (!process.space) continue;
    std::vector<PageRange> parts;
    process.space->regions.for_each(kAllPages, [&](const Region& region, PageRange part) {
      if (region.object.get() == object) parts.push_back(part);
    });
    call.kernel.vm.events.set_running(pid, pid);
    for (const PageRange part : parts)
      process.space->change(part, [&](Region& region) { region.locked = region.lock_on_fault = locked; });
  }
  call.kernel.vm.events.set_running(call.process.pid, call.thread.tid);
  return 0;
}

SyscallResult sys_shmctl(Call& call, int id, int command, VirtAddr buffer) {
  if (id < 0) return fail(EINVAL);
  if (command == IPC_INFO || command == SHM_INFO) return describe_segments(call, command, buffer);
  Segment& segment = *TRY(find_by_id(live_segments(call), id));
  switch (command) {
    case IPC_STAT:
    case SHM_STAT:
      TRY(check_rights(segment.permissions(), kIpcRead));
      [[fallthrough]];
    case SHM_STAT_ANY:
      TRY(call.user.write(buffer, segment.status));
      return command == IPC_STAT ? 0 : id;
    case IPC_SET:
      TRY(set_permissions(call, segment.permissions(), buffer));
      segment.status.shm_ctime = seconds_now(call);
      return 0;
    case IPC_RMID:
      segment.permissions().__key = IPC_PRIVATE;
      segment.permissions().mode |= SHM_DEST;
      segment.until_removed.reset();
      return 0;
    case SHM_LOCK:
    case SHM_UNLOCK:
      return lock_segment(call, segment, command == SHM_LOCK);
    default:
      return fail(EINVAL);
  }
}

}  // namespace

void add_shared_memory_calls(SyscallTable& table) {
  table.add<sys_shmget>("shmget");
  table.add<sys_shmat>("shmat");
  table.add<sys_shmdt>("shmdt");
  table.add<sys_shmctl>("shmctl");
}

}  // namespace faultline
