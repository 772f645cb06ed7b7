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

  static Key key_for(const AddressSpace& space, VirtAddr address);

  void enqueue(const Key& key, Thread& thread, u32 bits);
  // Takes a thread that was not woken out of its queue.
  void withdraw(Thread& thread);
  // These tell how many threads they woke or moved.
  u64 wake(const Key& key, u64 limit, u32 bits = kAnyBits);
  u64 requeue(const Key& from, const Key& to, u64 limit);

 private:
  std::vector<Thread*> first_waiters(const Key& key, u64 limit, u32 bits) const;

  Scheduler& scheduler_;
  std::map<Key, boost::intrusive::list<FutexWaiter, UnknownSize>> queues_;
};

}  // namespace faultline
