#include "kernel/fs/locks.hpp"

namespace faultline {

LockOwner::~LockOwner() {
  if (table_ != nullptr) table_->release_all(*this);
}

void LockOwner::release(const Node& node) {
  if (table_ == nullptr) return;
  if (const auto status = node.status()) table_->release(id_of(*status), *this);
}

const FileLock* LockTable::obstacle(FileId file, const FileLock& wanted) const {
  const auto found = locks_.find(file);
  if (found == locks_.end() || wanted.type == F_UNLCK) return nullptr;
  for (const FileLock& held : found->second) {
    const bool rivals = held.owner != wanted.owner && held.family == wanted.family;
    const bool overlap = held.first < wanted.end && wanted.first < held.end;
    if (rivals && overlap && (held.type == F_WRLCK || wanted.type == F_WRLCK)) return &held;
  }
  return nullptr;
}

void LockTable::set(FileId file, const FileLock& lock) {
  std::vector<FileLock> kept;
  FileLock merged = lock;
  for (const FileLock& held : locks_[file]) {
    const bool touches = held.first <= lock.end && lock.first <= held.end;
    if (held.owner != lock.owner || held.family != lock.family || !touches) {
      kept.push_back(held);
    } else if (held.type == lock.type) {
      merged.first = std::min(merged.first, held.first);
      merged.end = std::max(merged.end, held.end);
    } else {
      if (held.first < lock.first) kept.emplace_back(held).end = lock.first;
      if (held.end > lock.end) kept.emplace_back(held).first = lock.end;
    }
  }
  if (lock.type != F_UNLCK) kept.push_back(merged);
  locks_[file] = std::move(kept);
  lock.owner->table_ = this;
  released.wake_all();
}

void LockTable::release(FileId file, const LockOwner& owner) {
  const auto found = locks_.find(file);
  if (found == locks_.end()) return;
  if (std::erase_if(found->second, [&](const FileLock& lock) { return lock.owner == &owner; }) > 0) {
    released.wake_all();
  }
  if (found->second.empty()) locks_.erase(found);
}

void LockTable::release_all(const LockOwner& owner) {
  for (auto next = locks_.begin(); next != locks_.end();) release((next++)->first, owner);
}

}  // namespace faultline
