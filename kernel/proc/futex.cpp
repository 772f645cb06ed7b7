#include "kernel/proc/futex.hpp"

#include "kernel/proc/scheduler.hpp"
#include "kernel/vm/address_space.hpp"

namespace faultline {

// As on Linux, a call that says that its word is private never meets one that does not.
Futexes::Key Futexes::key_for(const AddressSpace& space, VirtAddr address, bool may_be_shared) {
  if (!may_be_shared) return {&space, address.value};
  const Vpn vpn = space.page_size.page_of(address);
  const Region* region = space.regions.find(vpn);
  if (region == nullptr || !region->shared) return {&space, address.value | 1};
  return {region->object.get(),
          region->object_index(vpn) * space.page_size.bytes() + space.page_size.offset_of(address)};
}

void Futexes::enqueue(const Key& key, Thread& thread, u32 bits, Pid owner) {
  queues_[key].push_back(thread.futex_waits.emplace_back(FutexWaiter{{}, &thread, key, bits, owner}));
  has_had_locks_ |= owner != 0;
}

void Futexes::withdraw(Thread& thread) {
  for (FutexWaiter& waiter : thread.futex_waits) leave_queue(waiter);
  thread.futex_waits.clear();
}

u64 Futexes::wake(const Key& key, u64 limit, u32 bits) {
  const std::vector<FutexWaiter*> waiters = first_waiters(key, limit, bits);
  for (FutexWaiter* waiter : waiters) wake(*waiter);
  return waiters.size();
}

u64 Futexes::requeue(const Key& from, const Key& to, u64 limit) {
  const std::vector<FutexWaiter*> waiters = first_waiters(from, limit, kAnyBits);
  for (FutexWaiter* waiter : waiters) {
    leave_queue(*waiter);
    queues_[waiter->key = to].push_back(*waiter);
  }
  return waiters.size();
}

const FutexWaiter* Futexes::first(const Key& key) const {
  const auto queue = queues_.find(key);
  return queue == queues_.end() ? nullptr : &queue->second.front();
}

void Futexes::hand_over(const Key& key) {
  auto& queue = queues_.at(key);
  for (FutexWaiter& waiter : queue) waiter.owner = queue.front().thread->tid;
  wake(queue.front());
}

// They go in the order of their ids, since that of the keys differs from run to run.
void Futexes::owner_died(Pid owner) {
  if (!has_had_locks_) return;
  std::map<Pid, Key> orphaned;
  for (const auto& [key, queue] : queues_) {
    if (queue.front().owner == owner) orphaned[queue.front().thread->tid] = key;
  }
  for (const auto& [tid, key] : orphaned) wake(key, kNever);
}

// A thread that waits on one word twice counts once.
std::vector<FutexWaiter*> Futexes::first_waiters(const Key& key, u64 limit, u32 bits) {
  std::vector<FutexWaiter*> waiters;
  const auto queue = queues_.find(key);
  if (queue == queues_.end()) return waiters;
  for (FutexWaiter& waiter : queue->second) {
    if (waiters.size() == limit) break;
    const bool again = waiter.thread->futex_waits.size() > 1 &&
                       std::ranges::count(waiters, waiter.thread, &FutexWaiter::thread) > 0;
    if ((waiter.bits & bits) != 0 && !again) waiters.push_back(&waiter);
  }
  return waiters;
}

void Futexes::leave_queue(FutexWaiter& waiter) {
  waiter.unlink();
  const auto queue = queues_.find(waiter.key);
  if (queue->second.empty()) queues_.erase(queue);
}

void Futexes::wake(FutexWaiter& waiter) {
  Thread& thread = *waiter.thread;
  thread.woken_by = 0;
  for (auto other = thread.futex_waits.begin(); &*other != &waiter; ++other) ++thread.woken_by;
  withdraw(thread);
  scheduler_.wake(thread);
}

}  // namespace faultline
