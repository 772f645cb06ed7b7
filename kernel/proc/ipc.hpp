// System V shared memory and semaphores. They belong to the emulated machine, and end with the run.
#pragma once

#include <sys/sem.h>
#include <sys/shm.h>

#include <list>
#include <map>

#include "kernel/abi/common.hpp"
#include "kernel/events.hpp"
#include "kernel/proc/waiting.hpp"
#include "kernel/vm/memory_object.hpp"

namespace faultline {

struct Segment {
  static constexpr u64 kMost = 4096;

  ipc_perm& permissions() { return status.shm_perm; }
  u64 attachments() const { return object.use_count() - (until_removed ? 1 : 0); }
  std::pair<u64, u64> pages_in_memory_and_swap() const;

  shmid_ds status{};
  std::shared_ptr<MemoryObject> until_removed;
  std::weak_ptr<MemoryObject> object;  // A removed segment lasts while it is attached.
};

class SemaphoreSet {
 public:
  static constexpr u64 kMost = 1024;
  static constexpr int kMostSemaphores = 32000;
  static constexpr int kMostSemaphoresInAll = 1 << 20;
  static constexpr int kMostOperations = 500;
  static constexpr int kLargestValue = 32767;

  struct Semaphore {
    u16 value = 0;
    Pid last_user = 0;
  };

  // A call of semop(). Whoever makes it possible carries it out, so a waiter misses no passing zero.
  struct Request {
    std::vector<sembuf> operations;
    Pid pid;
    sembuf blocked_by{};
    std::optional<int> outcome;  // 0, or an error.
    WaitQueue done;
  };

  ipc_perm& permissions() { return owner; }
  // Carries it out, or queues it for as long as the caller keeps it.
  void submit(const std::shared_ptr<Request>& request, time_t now);
  // Also cancels what would have been undone there.
  void set(u64 index, u16 value, Pid pid);
  void serve_waiters(time_t now);
  void fail_waiters();
  u64 waiters(u64 index, bool for_zero) const;
  void undo(Pid pid, time_t now);

  ipc_perm owner{};
  time_t used_at = 0;
  time_t changed_at = 0;
  std::vector<Semaphore> semaphores;

 private:
  void attempt(Request& request, time_t now);

  std::list<std::weak_ptr<Request>> queue_;
  std::map<std::pair<Pid, u64>, int> adjustments_;  // For SEM_UNDO.
};

template <class Object>
struct IpcTable {
  std::map<int, Object> by_id;
  int next_id = 0;
};

struct Ipc {
  // A process may have attached or detached segments, as fork(), exec() and munmap() do in passing.
  void note_attachments(Pid pid, Nanoseconds date);
  void process_ended(Pid pid, Nanoseconds date);

  IpcTable<Segment> segments;
  IpcTable<SemaphoreSet> semaphore_sets;
};

}  // namespace faultline
