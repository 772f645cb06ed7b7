#include "kernel/abi/generic/generic.hpp"

#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

struct GenericStatus {
  u64 device, inode;
  u32 mode, links, user, group;
  u64 special_device, padding;
  i64 size;
  i32 block_size, more_padding;
  i64 blocks;
  timespec accessed, modified, changed;
  u64 unused;
};

SyscallResult sys_clone_with_tls_first(Call& call, u64 flags, VirtAddr stack, VirtAddr parent_tid, u64 tls,
                                       VirtAddr child_tid) {
  return clone_with(call, flags, stack, parent_tid, child_tid, tls);
}

}  // namespace

void GenericArchitecture::add_own_calls(SyscallTable& table) const {
  table.add<sys_clone_with_tls_first>("clone");
}

std::string GenericArchitecture::status_for_guest(const struct stat& status) const {
  return raw_bytes(GenericStatus{status.st_dev, status.st_ino, status.st_mode,
                                 static_cast<u32>(status.st_nlink), status.st_uid, status.st_gid,
                                 status.st_rdev, 0, status.st_size, static_cast<i32>(status.st_blksize), 0,
                                 status.st_blocks, status.st_atim, status.st_mtim, status.st_ctim});
}

Result<VirtAddr> GenericArchitecture::start_frame(Thread& thread, const siginfo_t& info,
                                                  const SignalAction& action, SignalSet to_restore,
                                                  u64 size) const {
  const SignalStack alternate = thread.signal_stack;
  const VirtAddr top = alternate.top_for(action, stack_pointer());
  const VirtAddr frame((top.value - size) & ~u64{15});
  if (alternate.holds(top) && !alternate.holds(frame)) return fail(EFAULT);
  TRY(UserMemory(machine_).write(frame, FrameStart{.info = info, .stack = alternate, .blocked = to_restore}));
  if ((alternate.flags & SignalStack::kAutoDisarm) != 0) thread.signal_stack = {};
  return frame;
}

Result<SignalSet> GenericArchitecture::finish_frame(Thread& thread, VirtAddr frame) const {
  const auto start = TRY(UserMemory(machine_).read<FrameStart>(frame));
  if (!thread.signal_stack.holds(stack_pointer())) thread.signal_stack = start.stack;
  return start.blocked;
}

}  // namespace faultline
