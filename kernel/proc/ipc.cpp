#include "kernel/proc/ipc.hpp"

#include <algorithm>

namespace faultline {

std::pair<u64, u64> Segment::pages_in_memory_and_swap() const {
  std::pair<u64, u64> counts;
  object.lock()->pages().for_each(0, kNever, [&](u64, const Page& page) {
    counts.first += page.frame ? 1 : 0;
    counts.second += page.slot && !page.frame ? 1 : 0;
  });
  return counts;
}

void SemaphoreSet::submit(const std::shared_ptr<Request>& request, time_t now) {
  attempt(*request, now);
  if (request->outcome) return serve_waiters(now);
  std::erase_if(queue_, [](const auto& waiting) { return waiting.expired(); });
  queue_.push_back(request);
}

// All of a request's operations are done, or none.
void SemaphoreSet::attempt(Request& request, time_t now) {
  std::map<u64, int> values;
  std::map<u64, int> undone;
  for (const sembuf& operation : request.operations) {
    const u64 index = operation.sem_num;
    int& value = values.try_emplace(index, semaphores[index].value).first->second;
    if (operation.sem_op == 0 ? value != 0 : value + operation.sem_op < 0) {
      request.blocked_by = operation;
      if ((operation.sem_flg & IPC_NOWAIT) != 0) request.outcome = EAGAIN;
      return;
    }
    value += operation.sem_op;
    int adjustment = 0;
    if ((operation.sem_flg & SEM_UNDO) != 0)
      adjustment = undone.try_emplace(index, adjustments_[{request.pid, index}]).first->second -=
          operation.sem_op;
    if (value > kLargestValue || adjustment > kLargestValue || adjustment < -kLargestValue - 1) {
      request.outcome = ERANGE;
      return;
    }
  }
  for (const auto& [index, value] : values) semaphores[index] = {static_cast<u16>(value), request.pid};
  for (const auto& [index, adjustment] : undone) adjustments_[{request.pid, index}] = adjustment;
  used_at = now;
  request.outcome = 0;
}

void SemaphoreSet::serve_waiters(time_t now) {
  for (auto next = queue_.begin(); next != queue_.end();) {
    const std::shared_ptr<Request> request = next->lock();
    if (request) attempt(*request, now);
    if (request && !request->outcome) {
      ++next;
      continue;
    }
    next = queue_.erase(next);
    if (!request) continue;
    request->done.wake_all();
    next = queue_.begin();  // It may have made way for an earlier one.
  }
}

void SemaphoreSet::fail_waiters() {
  for (const auto& waiting : queue_) {
    if (const std::shared_ptr<Request> request = waiting.lock()) {
      request->outcome = EIDRM;
      request->done.wake_all();
    }
  }
}

void SemaphoreSet::set(u64 index, u16 value, Pid pid) {
  semaphores[index] = {value, pid};
  std::erase_if(adjustments_, [&](const auto& entry) { return entry.first.second == index; });
}

u64 SemaphoreSet::waiters(u64 index, bool for_zero) const {
  return std::ranges::count_if(queue_, [&](const auto& waiting) {
    const std::shared_ptr<Request> request = waiting.lock();
    return request && request->blocked_by.sem_num == index && (request->blocked_by.sem_op == 0) == for_zero;
  });
}

void SemaphoreSet::undo(Pid pid, time_t now) {
  const auto first = adjustments_.lower_bound({pid, 0});
  const auto end = adjustments_.lower_bound({pid + 1, 0});
  for (auto next = first; next != end; ++next) {
    const auto& [key, adjustment] = *next;
    Semaphore& semaphore = semaphores[key.second];
    if (adjustment != 0)
      semaphore = {static_cast<u16>(std::clamp(semaphore.value + adjustment, 0, kLargestValue)), pid};
  }
  adjustments_.erase(first, end);
  serve_waiters(now);
}

void Ipc::note_attachments(Pid pid, Nanoseconds date) {
  std::erase_if(segments.by_id, [](const auto& entry) { return entry.second.object.expired(); });
  for (auto& [id, segment] : segments.by_id) {
    shmid_ds& status = segment.status;
    if (segment.attachments() == status.shm_nattch) continue;
    (segment.attachments() > status.shm_nattch ? status.shm_atime : status.shm_dtime) =
        static_cast<time_t>(date / kSecond);
    status.shm_nattch = segment.attachments();
    status.shm_lpid = pid;
  }
}

void Ipc::process_ended(Pid pid, Nanoseconds date) {
  note_attachments(pid, date);
  for (auto& [id, set] : semaphore_sets.by_id) set.undo(pid, static_cast<time_t>(date / kSecond));
}

}  // namespace faultline
