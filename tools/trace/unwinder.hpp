// Walks a guest's call stack by the tables in .eh_frame, which need no frame pointers and survive stripping,
// or in .debug_frame. Go's code, and code with no table such as a JIT compiler's, is left by its frame
// pointer.
#pragma once

#include <functional>

#include "emulator/isa.hpp"
#include "tools/trace/layout.hpp"

namespace faultline::trace {

struct StackRegisters {
  VirtAddr pc;
  u64 sp;  // 0 if it is not known.
  u64 bp;
  u64 bx;        // On x86-64, the dynamic linker's trampoline keeps its frame in it.
  u64 link = 0;  // Elsewhere, a call leaves its return address in it. Only the innermost function's is known.
};

// Gives the eight bytes at an address of the guest, if they can be read.
using PeekWord = std::function<std::optional<u64>(VirtAddr)>;

class Unwinder {
 public:
  Unwinder(Layout& layout, Isa isa);
  ~Unwinder();

  // The calls in progress, innermost first, as far as they can be followed. Valid until the next call.
  CallStack unwind(Pid pid, StackRegisters registers, const PeekWord& peek);

  // Turns `registers` into the caller's, if it can. Any function but the innermost is making a call.
  bool step(Pid pid, StackRegisters& registers, const PeekWord& peek, bool is_innermost = false);

 private:
  class Tables;

  bool leave_leaf(Pid pid, StackRegisters& registers, const PeekWord& peek);
  bool is_code(Pid pid, VirtAddr address);
  bool follow_frame_pointer(Pid pid, StackRegisters& registers, const PeekWord& peek);

  Layout& layout_;
  const Isa isa_;
  std::unique_ptr<Tables> tables_;
  std::vector<VirtAddr> callers_;
};

}  // namespace faultline::trace
