#pragma once

#include <memory>
#include <string>

#include "kernel/vm/memory_object.hpp"

namespace faultline {

enum class Advice : u8 { Normal, Sequential, Random };

enum class HugeAdvice : u8 { None, Wanted, Unwanted };

// A run of pages with one source and one protection. It says what may be there, not what is.
struct Region {
  PageRange range;
  Protection protection;
  u16 numa_policy = 0;                   // As mbind() set it.
  u16 user_pager = 0;                    // The userfaultfd that supplies its new pages.
  std::shared_ptr<MemoryObject> object;  // With none, pages start as zeros.
  u64 object_page = 0;                   // Where in the object the range starts.
  bool shared = false;                   // Writes go to the object, not to a private copy.
  bool may_write = true;                 // False for a shared mapping of a file opened read-only.
  bool grows_down = false;
  bool locked = false;
  bool lock_on_fault = false;  // Being locked does not bring its pages in.
  Advice advice = Advice::Normal;
  bool omit_on_fork = false;
  bool wipe_on_fork = false;
  HugeAdvice huge_advice = HugeAdvice::None;
  std::string name;

  u64 object_index(Vpn vpn) const { return object_page + (vpn - range.first); }
};

}  // namespace faultline
