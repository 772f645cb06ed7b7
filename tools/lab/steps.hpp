// The files of the kernel that a lab can replace, and the steps of <faultline/paging.hpp> that each defines.
#pragma once

#include <map>

#include "tools/lab/files.hpp"

namespace faultline::lab {

inline std::map<std::string, Words> steps_by_file() {
  return {
      {"emulator/mmu/page_walk.cpp", {"descend", "insert_entry", "look_up"}},
      {"kernel/vm/fault.cpp", {"check_access", "serve_fault"}},
      {"kernel/vm/cow.cpp", {"share_pages", "is_sole_owner", "copy_on_write"}},
      {"kernel/vm/swapping.cpp",
       {"allocate_slot", "release_slot", "page_in", "unmap_everywhere", "write_back", "page_out"}},
      {"kernel/vm/free_pool.cpp",
       {"allocate_frame", "recycle_oldest_pooled", "rescue", "daemon_has_work", "run_daemon"}},
      {"kernel/mechanisms/common/thrashing.cpp",
       {"note_use", "expire", "update_working_set", "choose_to_suspend", "choose_to_resume"}},
  };
}

}  // namespace faultline::lab
