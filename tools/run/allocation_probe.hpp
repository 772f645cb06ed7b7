// --allocations: follows a guest's calls of malloc and its like, from outside the guest.
#pragma once

#include "kernel/kernel.hpp"
#include "tools/trace/function_tags.hpp"
#include "tools/trace/unwinder.hpp"
#include "tools/trace/writer.hpp"

namespace faultline {

// Eight bytes of the current process's memory. Reading them is no reference.
std::optional<u64> peek_word(Kernel& kernel, VirtAddr address);

inline trace::StackRegisters stack_registers(VirtAddr pc, const CallRegisters& registers) {
  return {pc, registers.sp, registers.bp, registers.bx, registers.link};
}

// Allocators call each other, as operator new does malloc. Only a thread's outermost call counts.
class AllocationProbe final : public Probe {
 public:
  AllocationProbe(Kernel& kernel, trace::Writer& writer, trace::Unwinder& unwinder);

  // It must hear of each event before the trace does.
  void on_event(const Moment& moment, const Event& event);
  bool was_called() const { return was_called_; }

  u32 tag_at(VirtAddr pc) override { return functions_.at(kernel_.events.moment().pid, pc); }
  void reached(u32 tag) override;
  void returning() override;

 private:
  struct Call {
    Pid pid = 0;
    u64 sp = 0;       // As the call began, or 0 if the thread is in no call.
    VirtAddr site;    // The last byte of the instruction that made it.
    VirtAddr caller;  // The same, beyond any wrappers.
    u64 size = 0;
    VirtAddr old_block;     // For realloc().
    VirtAddr result_place;  // For posix_memalign().
  };

  Call& call_of(const Moment& moment);
  trace::StackRegisters caller_of(const CallRegisters& registers);
  bool is_in_progress(const Call& call, trace::StackRegisters registers, bool is_innermost);
  std::optional<u64> peek(VirtAddr address);
  VirtAddr caller_beyond_wrappers(Pid pid, trace::StackRegisters registers);
  void release(const Moment& moment, VirtAddr block, bool resizes);

  Kernel& kernel_;
  const bool has_link_register_ = kernel_.machine.cpu.isa() != Isa::X86_64;
  trace::Writer& writer_;
  trace::Unwinder& unwinder_;
  trace::FunctionTags functions_;
  trace::Wrappers wrappers_;
  const trace::PeekWord peek_{[this](VirtAddr address) { return peek(address); }};
  boost::unordered_flat_map<Pid, Call> calls_;  // By thread.
  Pid recent_thread_ = 0;
  Call* recent_call_ = nullptr;
  std::pair<Pid, VirtAddr> just_released_;
  bool was_called_ = false;
};

}  // namespace faultline
