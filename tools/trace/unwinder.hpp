// Walks an x86-64 guest's call stack by the tables in .eh_frame, which need no frame pointers and survive
// stripping.
#pragma once

#include <functional>

#include "tools/trace/layout.hpp"

namespace faultline::trace {

struct StackRegisters {
  VirtAddr pc;
  u64 sp;
  u64 bp;
  u64 bx;  // The dynamic linker's trampoline keeps its frame in it.
};

// Gives the eight bytes at an address of the guest, if they can be read.
using PeekWord = std::function<std::optional<u64>(VirtAddr)>;

class Unwinder {
 public:
  explicit Unwinder(Layout& layout);
  ~Unwinder();

  // The calls in progress, innermost first, as far as they can be followed. Valid until the next call.
  CallStack unwind(Pid pid, StackRegisters registers, const PeekWord& peek);

 private:
  class Tables;

  Layout& layout_;
  std::unique_ptr<Tables> tables_;
  std::vector<VirtAddr> callers_;
};

}  // namespace faultline::trace
