#include "kernel/syscall/table.hpp"

namespace faultline {

SyscallTable::SyscallTable(const Architecture& architecture) : numbers_(architecture.system_calls()) {
  add_file_calls(*this);
  add_futex_calls(*this);
  add_identity_calls(*this);
  add_memory_calls(*this);
  add_paging_calls(*this);
  add_memory_lock_calls(*this);
  add_process_calls(*this);
  add_resource_calls(*this);
  add_shared_memory_calls(*this);
  add_signal_calls(*this);
  add_semaphore_calls(*this);
  add_numa_calls(*this);
  add_other_process_calls(*this);
  add_time_calls(*this);
  architecture.add_own_calls(*this);
}

void SyscallTable::put(std::string_view name, Entry entry) {
  const auto found = std::ranges::find(numbers_, name, &SyscallNumber::name);
  if (found != numbers_.end()) entries_.at(found->number) = entry;
}

std::string SyscallTable::name_of(u64 number) const {
  const auto found = std::ranges::find(numbers_, number, &SyscallNumber::number);
  return found != numbers_.end() ? std::string(found->name)
                                 : "number " + std::to_string(static_cast<i64>(number));
}

}  // namespace faultline
