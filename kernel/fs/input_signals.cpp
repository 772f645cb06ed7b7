#include "kernel/fs/input_signals.hpp"

namespace faultline {

void InputSignals::set_owner(const FileRef& file, Pid owner) {
  std::erase_if(owned_,
                [&](const Owned& entry) { return entry.file.expired() || entry.file.lock() == file; });
  if (owner != 0) owned_.push_back({file, owner, file->bell() != nullptr ? file->bell()->rings : 0});
}

Pid InputSignals::owner(const FileRef& file) const {
  const auto found = std::ranges::find(owned_, file, [](const Owned& entry) { return entry.file.lock(); });
  return found == owned_.end() ? 0 : found->owner;
}

void InputSignals::send_due(Caller& call) {
  for (Owned& entry : owned_) {
    const FileRef file = entry.file.lock();
    if (!file || file->bell() == nullptr) continue;
    const u64 rings = file->bell()->rings;
    if (std::exchange(entry.rings_heard, rings) == rings || (file->flags & O_ASYNC) == 0) continue;
    if ((file->ready(call, POLLIN) & (POLLIN | POLLHUP)) == 0) continue;
    const siginfo_t info = signal_info(SIGIO, SI_KERNEL);
    if (entry.owner < 0) call.signals.send_to_group(-entry.owner, info);
    if (Process* process = call.fs.processes.find(entry.owner)) (void)call.signals.send(*process, info);
  }
}

}  // namespace faultline
