// System V shared memory. Segments belong to the emulated machine, and end with the run.
#include <fmt/core.h>

#include "kernel/syscall/memory_calls.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

using Segment = SharedSegments::Segment;
constexpr std::size_t kMaxSegments = 4096;
constexpr std::string_view kSegmentName = "/SYSV";

time_t seconds_now(const Call& call) { return static_cast<time_t>(call.scheduler.real_time() / kSecond); }

Result<Segment*> find_segment(Call& call, int id) {
  const auto found = call.kernel.segments.by_id.find(id);
  if (found == call.kernel.segments.by_id.end() || found->second.object.expired()) return fail(EINVAL);
  return &found->second;
}

SyscallResult sys_shmget(Call& call, key_t key, u64 size, int flags) {
  SharedSegments& segments = call.kernel.segments;
  std::erase_if(segments.by_id, [](const auto& entry) { return entry.second.object.expired(); });
  for (const auto& [id, segment] : segments.by_id) {
    if (key == IPC_PRIVATE || segment.status.shm_perm.__key != key) continue;
    if ((flags & IPC_CREAT) != 0 && (flags & IPC_EXCL) != 0) return fail(EEXIST);
    return size <= segment.status.shm_segsz ? SyscallResult(id) : fail(EINVAL);
  }
  if (key != IPC_PRIVATE && (flags & IPC_CREAT) == 0) return fail(ENOENT);
  if (size == 0 || call.page_size.pages_for(size) > call.process.space->layout.user.size())
    return fail(EINVAL);
  if ((flags & SHM_HUGETLB) != 0) return fail(ENOMEM);
  if (segments.by_id.size() >= kMaxSegments) return fail(ENOSPC);

  Segment& segment = segments.by_id[segments.next_id];
  segment.object = segment.until_removed =
      std::make_shared<AnonymousObject>(call.kernel.vm, call.page_size.pages_for(size));
  segment.status = {
      .shm_perm = {key, geteuid(), getegid(), geteuid(), getegid(), static_cast<mode_t>(flags & 0777)},
      .shm_segsz = size,
      .shm_ctime = seconds_now(call),
      .shm_cpid = call.process.pid};
  return segments.next_id++;
}

SyscallResult sys_shmat(Call& call, int id, VirtAddr address, int flags) {
  AddressSpace& space = *call.process.space;
  Segment& segment = *TRY(find_segment(call, id));
  const u64 pages = call.page_size.pages_for(segment.status.shm_segsz);
  if ((flags & SHM_RND) != 0) address = call.page_size.start_of(call.page_size.page_of(address));
  if (!address)
    address = call.page_size.start_of(
        space.regions.find_gap(pages, call.process.space->layout.user).value_or(Vpn()));
  const PageRange range = TRY(pages_of(call, address, segment.status.shm_segsz, EINVAL));
  if (range.first < call.process.space->layout.user.first ||
      ((flags & SHM_REMAP) == 0 && !space.regions.is_free(range)))
    return fail(EINVAL);
  TRY(check_room(call, pages));

  const bool writable = (flags & SHM_RDONLY) == 0;
  space.map({.range = range,
             .protection = {true, writable, (flags & SHM_EXEC) != 0},
             .object = segment.object.lock(),
             .shared = true,
             .may_write = writable,
             .name = fmt::format("{}{:08x} (deleted)", kSegmentName,
                                 static_cast<u32>(segment.status.shm_perm.__key))});
  segment.status.shm_atime = seconds_now(call);
  segment.status.shm_lpid = call.process.pid;
  return address.value;
}

SyscallResult sys_shmdt(Call& call, VirtAddr address) {
  AddressSpace& space = *call.process.space;
  const Region* first = space.regions.find(call.page_size.page_of(address));
  if (call.page_size.offset_of(address) != 0 || first == nullptr || !first->name.starts_with(kSegmentName) ||
      !first->shared || first->object_index(call.page_size.page_of(address)) != 0) {
    return fail(EINVAL);
  }
  std::vector<PageRange> parts;
  space.regions.for_each(
      {call.page_size.page_of(address), call.page_size.page_of(address) + first->object->page_count()},
      [&](const Region& region, PageRange part) {
        if (region.object == first->object) parts.push_back(part);
      });
  for (const PageRange part : parts) space.unmap(part);
  return 0;
}

// Tells of all segments together, and gives the highest id.
SyscallResult describe_segments(Call& call, int command, VirtAddr buffer) {
  const u64 largest = call.process.space->layout.user.size() * call.page_size.bytes();
  shm_info use{};
  int highest = 0;
  for (const auto& [id, segment] : call.kernel.segments.by_id) {
    if (segment.object.expired()) continue;
    highest = id;
    ++use.used_ids;
    use.shm_tot += call.page_size.pages_for(segment.status.shm_segsz);
  }
  const shminfo limits{largest, 1, kMaxSegments, kMaxSegments, largest / call.page_size.bytes()};
  TRY(command == SHM_INFO ? call.user.write(buffer, use) : call.user.write(buffer, limits));
  return highest;
}

SyscallResult sys_shmctl(Call& call, int id, int command, VirtAddr buffer) {
  if (command == IPC_INFO || command == SHM_INFO) return describe_segments(call, command, buffer);
  Segment& segment = *TRY(find_segment(call, id));
  switch (command) {
    case IPC_STAT:
    case SHM_STAT:
      segment.status.shm_nattch =
          static_cast<shmatt_t>(segment.object.use_count() - (segment.until_removed ? 1 : 0));
      TRY(call.user.write(buffer, segment.status));
      return command == SHM_STAT ? id : 0;
    case IPC_SET:
      segment.status.shm_perm.mode = TRY(call.user.read<shmid_ds>(buffer)).shm_perm.mode & 0777;
      return 0;
    case IPC_RMID:
      segment.status.shm_perm.__key = IPC_PRIVATE;
      segment.status.shm_perm.mode |= SHM_DEST;
      segment.until_removed.reset();
      return 0;
    default:
      return fail(command == SHM_LOCK || command == SHM_UNLOCK ? EPERM : EINVAL);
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
