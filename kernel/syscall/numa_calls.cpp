// Memory policies. With one node, any is met already, and is only kept to be given back. With more, pages go
// where --numa-placement says, and a program that asks for anything else is refused.
#include <linux/mempolicy.h>

#include "kernel/syscall/memory_calls.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

constexpr int kModeFlags = MPOL_F_STATIC_NODES | MPOL_F_RELATIVE_NODES;

const Numa& numa_of(const Call& call) { return call.kernel.machine.mmu.numa; }
u64 all_nodes(const Call& call) { return kNever >> (64 - std::min(numa_of(call).nodes(), 64U)); }

// Gives its first 64 nodes. For historical reasons `limit` is one more than the number of bits.
Result<u64> read_nodes(Call& call, VirtAddr source, u64 limit) {
  if (!source || limit == 1) return 0;
  if (limit - 1 > call.page_size.bytes() * 8) return fail(EINVAL);
  std::vector<u64> words((limit + 62) / 64);
  TRY(call.user.read_bytes(source, {reinterpret_cast<u8*>(words.data()), words.size() * sizeof(u64)}));
  return limit > 64 ? words[0] : words[0] & ((u64{1} << (limit - 1)) - 1);
}

Result<u16> read_policy(Call& call, int mode, VirtAddr source, u64 limit) {
  constexpr int kPreferredMany = 5;
  const int kind = mode & ~kModeFlags;
  if (kind < MPOL_DEFAULT || kind > kPreferredMany || (mode & kModeFlags) == kModeFlags) return fail(EINVAL);
  const u64 nodes = TRY(read_nodes(call, source, limit));
  if (kind == MPOL_DEFAULT) return nodes == 0 ? Result<u16>(MPOL_DEFAULT) : fail(EINVAL);
  if (kind == MPOL_LOCAL || (kind == MPOL_PREFERRED && nodes == 0)) {
    if (nodes != 0 || kind != mode) return fail(EINVAL);
    mode = MPOL_LOCAL;
  } else if ((nodes & all_nodes(call)) == 0) {
    return fail(EINVAL);
  }
  if (numa_of(call).nodes() > 1)
    return call.refuse(EPERM, "placing pages on NUMA nodes, which only --numa-placement can do");
  return static_cast<u16>(mode);
}

SyscallResult sys_set_mempolicy(Call& call, int mode, VirtAddr nodes, u64 limit) {
  call.thread.numa_policy = TRY(read_policy(call, mode, nodes, limit));
  return 0;
}

SyscallResult sys_mbind(Call& call, VirtAddr address, u64 length, int mode, VirtAddr nodes, u64 limit,
                        u32 flags) {
  const u16 policy = TRY(read_policy(call, mode, nodes, limit));
  if ((flags & ~(MPOL_MF_STRICT | MPOL_MF_MOVE | MPOL_MF_MOVE_ALL)) != 0) return fail(EINVAL);
  if ((flags & MPOL_MF_MOVE_ALL) != 0) return fail(EPERM);
  const PageRange range =
      TRY(pages_of(call, address, length, length > kNever - address.value ? EINVAL : EFAULT));
  if (!call.process.space->regions.covers(range)) return fail(EFAULT);
  TRY(check_room(call, 0));
  call.process.space->change(range, [&](Region& region) { region.numa_policy = policy; });
  return 0;
}

SyscallResult sys_get_mempolicy(Call& call, VirtAddr mode_address, VirtAddr nodes_address, u64 limit,
                                VirtAddr address, u64 flags) {
  if (nodes_address && (limit < numa_of(call).nodes() || limit - 1 > call.page_size.bytes() * 8))
    return fail(EINVAL);
  if (flags > MPOL_F_MEMS_ALLOWED) return fail(EINVAL);
  const Vpn vpn = call.page_size.page_of(address);
  int mode = flags == MPOL_F_MEMS_ALLOWED ? int{MPOL_DEFAULT} : call.thread.numa_policy;
  if ((flags & MPOL_F_ADDR) != 0) {
    const Region* const region = call.process.space->regions.find(vpn);
    if (region == nullptr) return fail(EFAULT);
    mode = region->numa_policy;
  } else if ((address && flags != MPOL_F_MEMS_ALLOWED) ||
             (flags == MPOL_F_NODE && (mode & ~kModeFlags) != MPOL_INTERLEAVE)) {
    return fail(EINVAL);
  }
  const bool has_nodes = flags == MPOL_F_MEMS_ALLOWED || (mode != MPOL_DEFAULT && mode != MPOL_LOCAL);
  if (flags == MPOL_F_NODE) mode = 0;
  if (flags == (MPOL_F_NODE | MPOL_F_ADDR)) {
    const Tlb::Entry* const entry = call.kernel.machine.mmu.translate(vpn, Access::Read);
    if (entry == nullptr) return fail(EFAULT);
    mode = static_cast<int>(numa_of(call).node_of(entry->frame(vpn)));
  }
  TRY(call.user.write_if_wanted(mode_address, mode));
  for (u64 bit = 0; nodes_address && bit + 1 < limit; bit += 64)
    TRY(call.user.write<u64>(nodes_address + bit / 8, bit == 0 && has_nodes ? all_nodes(call) : 0));
  return 0;
}

Result<const AddressSpace*> space_of(Call& call, Pid pid) {
  const Thread* const thread = pid == 0 ? &call.thread : call.kernel.processes.find_thread(pid);
  if (thread == nullptr) return fail(ESRCH);
  return thread->process.space.get();
}

// Tells where pages are. It moves none, and so takes only targets that are met already.
SyscallResult sys_move_pages(Call& call, Pid pid, u64 count, VirtAddr pages, VirtAddr targets,
                             VirtAddr answers, int flags) {
  if ((flags & ~(MPOL_MF_MOVE | MPOL_MF_MOVE_ALL)) != 0) return fail(EINVAL);
  if ((flags & MPOL_MF_MOVE_ALL) != 0) return fail(EPERM);
  const AddressSpace& space = *TRY(space_of(call, pid));
  for (u64 i = 0; i < count && !call.kernel.stopping(); ++i) {
    const Vpn vpn = call.page_size.page_of(TRY(call.user.read<VirtAddr>(pages + i * sizeof(VirtAddr))));
    const u32 target = targets ? TRY(call.user.read<u32>(targets + i * sizeof(int))) : 0;
    if (target >= numa_of(call).nodes()) return fail(ENODEV);
    const Region* const region = space.regions.find(vpn);
    const Pte* const pte = region != nullptr ? space.table.find(vpn) : nullptr;
    const int node = region == nullptr               ? -EFAULT
                     : pte == nullptr || !pte->valid ? -ENOENT
                                                     : static_cast<int>(numa_of(call).node_of(pte->frame()));
    if (targets && node >= 0 && static_cast<u32>(node) != target)
      return call.refuse(EPERM, "moving pages between NUMA nodes, which is not implemented");
    TRY(call.user.write(answers + i * sizeof(int), node));
  }
  return 0;
}

SyscallResult sys_migrate_pages(Call& call, Pid pid, u64 limit, VirtAddr from, VirtAddr to) {
  TRY(read_nodes(call, from, limit));
  const u64 targets = TRY(read_nodes(call, to, limit));
  TRY(space_of(call, pid));
  if ((targets & all_nodes(call)) == 0) return fail(EINVAL);
  return numa_of(call).nodes() == 1
             ? SyscallResult(0)
             : call.refuse(EPERM, "moving pages between NUMA nodes, which is not implemented");
}

}  // namespace

void add_numa_calls(SyscallTable& table) {
  table.add<sys_set_mempolicy>("set_mempolicy");
  table.add<sys_get_mempolicy>("get_mempolicy");
  table.add<sys_mbind>("mbind");
  table.add<sys_move_pages>("move_pages");
  table.add<sys_migrate_pages>("migrate_pages");
}

}  // namespace faultline
