// The lists of System V objects, which ipcs reads.
#include <fmt/core.h>

#include "kernel/procfs/procfs.hpp"

namespace faultline {
namespace {

std::string owner_columns(const ipc_perm& owner) {
  return fmt::format("{:5} {:5} {:5} {:5}", owner.uid, owner.gid, owner.cuid, owner.cgid);
}

std::string segments_text(const ProcSources& kernel) {
  std::string text = "key shmid perms size cpid lpid nattch uid gid cuid cgid atime dtime ctime rss swap\n";
  for (const auto& [id, segment] : kernel.ipc.segments.by_id) {
    if (segment.object.expired()) continue;
    const shmid_ds& status = segment.status;
    const auto [resident, swapped] = segment.pages_in_memory_and_swap();
    const u64 page_bytes = kernel.machine.page_size.bytes();
    text +=
        fmt::format("{:10} {:10} {:4o} {:21} {:5} {:5} {:5} {} {:10} {:10} {:10} {:21} {:21}\n",
                    status.shm_perm.__key, id, status.shm_perm.mode, status.shm_segsz, status.shm_cpid,
                    status.shm_lpid, segment.attachments(), owner_columns(status.shm_perm), status.shm_atime,
                    status.shm_dtime, status.shm_ctime, resident * page_bytes, swapped * page_bytes);
  }
  return text;
}

std::string semaphores_text(const ProcSources& kernel) {
  std::string text = "key semid perms nsems uid gid cuid cgid otime ctime\n";
  for (const auto& [id, set] : kernel.ipc.semaphore_sets.by_id) {
    text += fmt::format("{:10} {:10} {:4o} {:10} {} {:10} {:10}\n", set.owner.__key, id, set.owner.mode,
                        set.semaphores.size(), owner_columns(set.owner), set.used_at, set.changed_at);
  }
  return text;
}

}  // namespace

NodeRef ipc_directory(const ProcSources& kernel) {
  return virtual_directory([&kernel] {
    return Children{{"sem", virtual_text([&kernel] { return semaphores_text(kernel); })},
                    {"shm", virtual_text([&kernel] { return segments_text(kernel); })}};
  });
}

}  // namespace faultline
