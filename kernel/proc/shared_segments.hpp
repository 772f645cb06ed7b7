#pragma once

#include <sys/shm.h>

#include <map>
#include <memory>

#include "kernel/vm/memory_object.hpp"

namespace faultline {

// System V shared memory.
struct SharedSegments {
  struct Segment {
    shmid_ds status{};
    std::shared_ptr<MemoryObject> until_removed;
    std::weak_ptr<MemoryObject> object;  // A removed segment lasts while it is attached.
  };

  std::map<int, Segment> by_id;
  int next_id = 0;
};

}  // namespace faultline
