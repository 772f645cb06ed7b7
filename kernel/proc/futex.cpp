#include "kernel/proc/futex.hpp"

#include "kernel/proc/scheduler.hpp"
#include "kernel/vm/address_space.hpp"

namespace faultline {

Futexes::Key Futexes::key_for(const AddressSpace& space, VirtAddr address) {
  const Region* region = space.regions.find(space.page_size.page_of(address));
  if (region == nullptr || !region->shared) return {&space, address.value};
  return {region->object.get(),
          region->object_index(space.page_size.page_of(address)) * space.page_size.bytes() +
              space.page_size.offset_of(address)};
}

void Futexes::enqueue(const Key& key, Thread& thread, u32 bits) {
  thread.futex.thread = &thread;
  thread.futex.key = key;
  thread.futex.bits = bits;
  queues_[key].push_back(thread.futex);
}

void Futexes::withdraw(Thread& thread) {
  if (!thread.futex.is_linked()) return;
  thread.futex.unlink();
  const auto queue = queues_.find(thread.futex.key);
  if (queue->second.empty()) queues_.erase(queue);
}

u64 Futexes::wake(const Key& key, u64 limit, u32 bits) {
  const std::vector<Thread*> threads = first_waiters(key, limit, bits);
  for (Thread* thread : threads) {
    withdraw(*thread);
    scheduler_.wake(*thread);
  }
  return threads.size();
}

u64 Futexes::requeue(const Key& from, const Key& to, u64 limit) {
  const std::vector<Thread*> threads = first_waiters(from, limit, kAnyBits);
  for (Thread* thread : threads) {
    withdraw(*thread);
    enqueue(to, *thread, thread->futex.bits);
  }
  return threads.size();
}

std::vector<Thread*> Futexes::first_waiters(const Key& key, u64 limit, u32 bits) const {
  std::vector<Thread*> threads;
  const auto queue = queues_.find(key);
  if (queue == queues_.end()) return threads;
  for (const FutexWaiter& waiter : queue->second) {
    if (threads.size() == limit) break;
    if ((waiter.bits & bits) != 0) threads.push_back(waiter.thread);
  }
  return threads;
}

}  // namespace faultline
