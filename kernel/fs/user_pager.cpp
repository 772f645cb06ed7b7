#include "kernel/fs/user_pager.hpp"

#include <linux/userfaultfd.h>
#include <sys/ioctl.h>

#include "kernel/fs/virtual_node.hpp"

namespace faultline {
namespace {

constexpr u64 kUserPagerFeatures = UFFD_FEATURE_SIGBUS | UFFD_FEATURE_THREAD_ID | UFFD_FEATURE_EXACT_ADDRESS;
constexpr u16 kMostUserPagers = 4096;

Result<PageRange> whole_pages(const AddressSpace& space, u64 start, u64 length) {
  const Vpn first = space.page_size.page_of(VirtAddr(start));
  const PageRange range{first, first + space.page_size.pages_for(length)};
  if (length == 0 || (start | length) % space.page_size.bytes() != 0 ||
      range.first < space.layout.user.first || range.end > space.layout.user.end)
    return fail(EINVAL);
  return range;
}

Result<> supply_page(Caller& call, AddressSpace& space, Vpn vpn, std::optional<VirtAddr> source) {
  PageBuffer bytes(space.page_size);
  if (source) TRY(call.user.read_bytes(*source, bytes));
  const Region* const region =
      space.regions.find(vpn);  // Reading may have had its process killed for memory.
  if (region == nullptr) return fail(ESRCH);
  if (space.existing_page(*region, vpn) != nullptr) return fail(EEXIST);
  if (space.vm.pager.anonymous_pages() > u64{space.vm.frames.total()} + space.vm.swap.capacity())
    return fail(ENOMEM);
  const PageRef page = space.vm.pager.new_anonymous_page();
  if (source) TRY(space.vm.pager.bring_in_copy(*page, bytes, Access::Write));
  space.private_pages.set(vpn.value, page);
  return {};
}

}  // namespace

// A region keeps its number when the file is closed, and in a child of fork(). It means nothing there.
Result<FileRef> UserPager::create(Caller& call, int open_flags, bool user_mode_only) {
  AddressSpace& space = *call.process.space;
  u16 id = 1;
  while (!call.fs.user_pagers[id].expired()) ++id;
  if (id > kMostUserPagers) return fail(ENFILE);
  std::vector<PageRange> stale;
  space.regions.for_each(kAllPages, [&](const Region& region, PageRange range) {
    if (region.user_pager == id) stale.push_back(range);
  });
  for (const PageRange range : stale) space.change(range, [](Region& region) { region.user_pager = 0; });
  const auto pager = std::make_shared<UserPager>(open_flags, id, call.process.space, user_mode_only);
  call.fs.user_pagers[id] = pager;
  return pager;
}

std::shared_ptr<UserPager> UserPager::owing(FileSystem& fs, const AddressSpace& space, Vpn vpn,
                                            Access access) {
  if (fs.user_pagers.empty()) return nullptr;
  const Region* const region = space.regions.find(vpn);
  if (region == nullptr || !region->protection.allows(access) || space.existing_page(*region, vpn) != nullptr)
    return nullptr;
  std::shared_ptr<UserPager> pager = fs.user_pagers[region->user_pager].lock();
  return pager && pager->space_.lock().get() == &space ? pager : nullptr;
}

UserPager::UserPager(int its_flags, u16 id, const std::shared_ptr<AddressSpace>& space,
                     bool its_user_mode_only)
    : File(anonymous_node("userfaultfd"), its_flags),
      user_mode_only(its_user_mode_only),
      id_(id),
      space_(space) {}

UserPager::~UserPager() {
  for (auto& [vpn, queue] : sleepers_) queue.wake_all();
}

bool UserPager::await_page(Scheduler& scheduler, VirtAddr address, Access access) {
  if ((*features_ & UFFD_FEATURE_SIGBUS) != 0) return false;
  Thread& thread = *scheduler.current();
  const PageSize page_size = thread.process.space->page_size;
  const Vpn vpn = page_size.page_of(address);
  std::erase_if(faults_, [&](const UnreadFault& fault) { return fault.tid == thread.tid; });
  faults_.push_back({(*features_ & UFFD_FEATURE_EXACT_ADDRESS) != 0 ? address : page_size.start_of(vpn),
                     access, thread.tid});
  bell_.ring();
  if (Signals::deliverable(thread) != 0) return true;
  sleepers_[vpn].add(thread.waits.emplace_back(scheduler, thread));
  scheduler.sleep(thread, std::nullopt);
  return true;
}

Result<u64> UserPager::read(Caller&, IoBuffer& buffer) {
  if (!features_ || buffer.size() < sizeof(uffd_msg)) return fail(EINVAL);
  u64 done = 0;
  for (; !faults_.empty() && buffer.left() >= sizeof(uffd_msg); faults_.pop_front()) {
    const UnreadFault fault = faults_.front();
    uffd_msg message{.event = UFFD_EVENT_PAGEFAULT};
    message.arg.pagefault.flags = fault.access == Access::Write ? UFFD_PAGEFAULT_FLAG_WRITE : 0;
    message.arg.pagefault.address = fault.address.value;
    if ((*features_ & UFFD_FEATURE_THREAD_ID) != 0) message.arg.pagefault.feat.ptid = fault.tid;
    done += TRY(buffer.put_value(message));
  }
  return done_or(done, {EAGAIN});
}

SyscallResult UserPager::ioctl(Caller& call, u32 request, VirtAddr argument) {
  if (request == UFFDIO_API) return shake_hands(call, argument);
  if (!features_) return fail(EINVAL);
  const std::shared_ptr<AddressSpace> space = space_.lock();
  if (!space) return fail(ESRCH);
  if (request == UFFDIO_REGISTER || request == UFFDIO_UNREGISTER)
    return set_registration(call, *space, argument, request == UFFDIO_REGISTER);
  if (request == UFFDIO_COPY || request == UFFDIO_ZEROPAGE)
    return supply(call, *space, argument, request == UFFDIO_COPY);
  if (request != UFFDIO_WAKE) return fail(EINVAL);
  const auto range = TRY(call.user.read<uffdio_range>(argument));
  wake(call.page_size, TRY(whole_pages(*space, range.start, range.len)));
  return 0;
}

SyscallResult UserPager::shake_hands(Caller& call, VirtAddr argument) {
  const auto wanted = TRY(call.user.read<uffdio_api>(argument));
  if (features_ || wanted.api != UFFD_API) return fail(EINVAL);
  if ((wanted.features & ~kUserPagerFeatures) != 0)
    return call.refuse(EINVAL, "a feature of userfaultfd that is not implemented");
  constexpr u64 kRequests = u64{1} << _UFFDIO_API | 1 << _UFFDIO_REGISTER | 1 << _UFFDIO_UNREGISTER;
  TRY(call.user.write(argument, uffdio_api{UFFD_API, kUserPagerFeatures, kRequests}));
  features_ = wanted.features;
  return 0;
}

SyscallResult UserPager::set_registration(Caller& call, AddressSpace& space, VirtAddr argument,
                                          bool registers) {
  const auto wanted = TRY(call.user.read<uffdio_range>(argument));
  const u64 mode =
      registers ? TRY(call.user.read<uffdio_register>(argument)).mode : UFFDIO_REGISTER_MODE_MISSING;
  const PageRange range = TRY(whole_pages(space, wanted.start, wanted.len));
  if (mode == 0 || space.regions.is_free(range)) return fail(EINVAL);
  bool has_object = false;
  bool taken = false;
  space.regions.for_each(range, [&](const Region& region, PageRange) {
    const std::shared_ptr<UserPager> other = call.fs.user_pagers[region.user_pager].lock();
    has_object |= region.object != nullptr;
    taken |= other && other.get() != this && other->space_.lock().get() == &space;
  });
  if (has_object || mode != UFFDIO_REGISTER_MODE_MISSING)
    return call.refuse(EINVAL, "userfaultfd for anything but missing pages of private, anonymous memory");
  if (taken) return fail(registers ? EBUSY : EINVAL);
  if (space.regions.size() >= kMaxRegions) return fail(ENOMEM);
  space.change(range, [&](Region& region) { region.user_pager = registers ? id_ : 0; });
  if (!registers) return wake(space.page_size, range), 0;
  constexpr u64 kRequests = 1 << _UFFDIO_WAKE | 1 << _UFFDIO_COPY | 1 << _UFFDIO_ZEROPAGE;
  return zero_or_error(call.user.write(argument + offsetof(uffdio_register, ioctls), kRequests));
}

// The last field of either request gets the number of bytes supplied, or the error.
SyscallResult UserPager::supply(Caller& call, AddressSpace& space, VirtAddr argument, bool copies) {
  uffdio_copy wanted{};
  if (copies) {
    wanted = TRY(call.user.read<uffdio_copy>(argument));
  } else {
    const auto zeros = TRY(call.user.read<uffdio_zeropage>(argument));
    wanted = {.dst = zeros.range.start, .len = zeros.range.len, .mode = zeros.mode};
  }
  const PageRange range = TRY(whole_pages(space, wanted.dst, wanted.len));
  if ((wanted.mode & ~UFFDIO_COPY_MODE_DONTWAKE) != 0) return fail(EINVAL);
  const Region* const region = space.regions.find(range.first);
  Result<> outcome = region != nullptr && region->user_pager == id_ && range.end <= region->range.end
                         ? Result<>()
                         : fail(ENOENT);
  u64 done = 0;
  while (outcome && done < wanted.len) {
    const Vpn vpn = space.page_size.page_of(VirtAddr(wanted.dst + done));
    outcome =
        supply_page(call, space, vpn, copies ? std::optional(VirtAddr(wanted.src + done)) : std::nullopt);
    if (outcome) done += space.page_size.bytes();
  }
  const i64 answer = done > 0 ? static_cast<i64>(done) : -outcome.error().code;
  TRY(call.user.write(argument + (copies ? offsetof(uffdio_copy, copy) : offsetof(uffdio_zeropage, zeropage)),
                      answer));
  if (wanted.mode == 0) wake(space.page_size, {range.first, range.first + space.page_size.pages_for(done)});
  return outcome ? SyscallResult(0) : fail(done > 0 ? EAGAIN : outcome.error().code);
}

void UserPager::wake(PageSize page_size, PageRange range) {
  std::erase_if(faults_,
                [&](const UnreadFault& fault) { return range.contains(page_size.page_of(fault.address)); });
  for (auto next = sleepers_.lower_bound(range.first); next != sleepers_.end() && next->first < range.end;
       next = sleepers_.erase(next))
    next->second.wake_all();
}

}  // namespace faultline
