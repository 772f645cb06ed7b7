#pragma once

#include "kernel/proc/process.hpp"

namespace faultline {

// Threads waiting on words of memory.
class Futexes {
 public:
  // A word is known by its address space and address or, if it is shared, by its object and offset.
  using Key = std::pair<const void*, u64>;
  static constexpr u32 kAnyBits = ~u32{0};

  explicit Futexes(Scheduler& scheduler) : scheduler_(scheduler) {}

  // Without `may_be_shared` it is a word of this address space alone, wherever it lies.
  static Key key_for(const AddressSpace& space, VirtAddr address, bool may_be_shared = true);

  void enqueue(const Key& key, Thread& thread, u32 bits, Pid owner = 0);
  // Takes a thread out of all its queues.
  void withdraw(Thread& thread);
  // These tell how many threads they woke or moved.
  u64 wake(const Key& key, u64 limit, u32 bits = kAnyBits);
  u64 requeue(const Key& from, const Key& to, u64 limit);

  // The longest waiter, or null.
  const FutexWaiter* first(const Key& key) const;
  // Gives a priority-inheriting lock to its longest waiter, for whom the rest then wait.
  void hand_over(const Key& key);
  // Wakes those who wait for a dying thread's locks.
  void owner_died(Pid owner);

 private:
  std::vector<FutexWaiter*> first_waiters(const Key& key, u64 limit, u32 bits);
  void leave_queue(FutexWaiter& waiter);
  void wake(FutexWaiter& waiter);

  Scheduler& scheduler_;
  std::map<Key, boost::intrusive::list<FutexWaiter, UnknownSize>> queues_;
  bool has_had_locks_ = false;
};

}  // namespace faultline
