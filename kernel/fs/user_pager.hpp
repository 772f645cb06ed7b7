// userfaultfd(2), with which a program is its own pager. A thread that touches a missing page of a registered
// region gives up the instruction and sleeps, and tries it again when the page has been supplied.
#pragma once

#include <deque>

#include "kernel/fs/file.hpp"

namespace faultline {

class UserPager : public File {
 public:
  // Makes one for the caller's address space.
  static Result<FileRef> create(Caller& call, int open_flags, bool user_mode_only);
  // The one that has yet to supply this page, or null.
  static std::shared_ptr<UserPager> owing(FileSystem& fs, const AddressSpace& space, Vpn vpn, Access access);

  UserPager(int its_flags, u16 id, const std::shared_ptr<AddressSpace>& space, bool its_user_mode_only);
  ~UserPager() override;

  // Tells the program of the current thread's fault, and puts the thread to sleep. Returns false if the
  // program has asked for SIGBUS instead.
  bool await_page(Scheduler& scheduler, VirtAddr address, Access access);

  Result<u64> read(Caller& call, IoBuffer& buffer) override;
  SyscallResult ioctl(Caller& call, u32 request, VirtAddr argument) override;
  u32 ready(Caller&, u32) override { return !features_ || blocks() ? POLLERR : faults_.empty() ? 0 : POLLIN; }
  Bell* bell() override { return &bell_; }

  const bool user_mode_only;

 private:
  struct UnreadFault {
    VirtAddr address;
    Access access;
    Pid tid;
  };

  SyscallResult shake_hands(Caller& call, VirtAddr argument);
  SyscallResult set_registration(Caller& call, AddressSpace& space, VirtAddr argument, bool registers);
  SyscallResult supply(Caller& call, AddressSpace& space, VirtAddr argument, bool copies);
  void wake(PageSize page_size, PageRange range);

  const u16 id_;
  const std::weak_ptr<AddressSpace> space_;
  std::optional<u64> features_;  // Once they have been agreed.
  std::deque<UnreadFault> faults_;
  std::map<Vpn, WaitQueue> sleepers_;
  Bell bell_;
};

}  // namespace faultline
