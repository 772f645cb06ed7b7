#include "kernel/syscall/call.hpp"

namespace faultline {

bool Subsystems::peek(VirtAddr address, std::span<u8> destination) const {
  const Thread* thread = scheduler.current();
  return thread != nullptr && thread->process.space && thread->process.space->peek(address, destination);
}

Result<Nanoseconds> read_timespec(const UserMemory& user, VirtAddr address) {
  const timespec time = TRY(user.read<timespec>(address));
  if (time.tv_sec < 0 || static_cast<u64>(time.tv_nsec) >= kSecond) return fail(EINVAL);
  return std::min(static_cast<u64>(time.tv_sec), kNever / 2 / kSecond) * kSecond +
         static_cast<u64>(time.tv_nsec);
}

rusage to_rusage(const Usage& usage, PageSize page_size) {
  rusage result{};
  result.ru_utime = to_timeval(usage.user_time);
  result.ru_stime = to_timeval(usage.system_time);
  result.ru_maxrss = static_cast<long>(page_size.kibibytes(usage.peak_resident));
  result.ru_minflt = static_cast<long>(usage.minor_faults);
  result.ru_majflt = static_cast<long>(usage.major_faults);
  result.ru_nvcsw = static_cast<long>(usage.voluntary_switches);
  result.ru_nivcsw = static_cast<long>(usage.involuntary_switches);
  return result;
}

}  // namespace faultline
