// Walks an x86-64 guest's call stack by the tables in .eh_frame, which need no frame pointers and survive
// stripping. Code that has no such table, as Go's and a JIT compiler's has not, is left by its frame pointer.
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

  // Turns `registers` into the caller's, if it can. They must be those of a function that is making a call.
  bool step(Pid pid, StackRegisters& registers, const PeekWord& peek) {
    return step(pid, registers, peek, false);
  }

 private:
  class Tables;

  bool step(Pid pid, StackRegisters& registers, const PeekWord& peek, bool is_innermost);
  bool follows_call(Pid pid, u64 address, const PeekWord& peek);
  bool follow_frame_pointer(Pid pid, StackRegisters& registers, const PeekWord& peek);

  Layout& layout_;
  std::unique_ptr<Tables> tables_;
  std::vector<VirtAddr> callers_;
};

}  // namespace faultline::trace
