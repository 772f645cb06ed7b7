// --allocations: follows a guest's calls of malloc and its like, from outside the guest.
#pragma once

#include "kernel/kernel.hpp"
#include "tools/trace/function_tags.hpp"
#include "tools/trace/unwinder.hpp"
#include "tools/trace/writer.hpp"

namespace faultline {

// Eight bytes of the current process's memory. Reading them is no reference.
std::optional<u64> peek_word(Kernel& kernel, VirtAddr address);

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
    u64 sp = 0;  // Where its return address is, or 0 if the thread is in no call.
    u64 return_address = 0;
    VirtAddr caller;
    u64 size = 0;
    VirtAddr old_block;     // For realloc().
    VirtAddr result_place;  // For posix_memalign().
  };

  Call& call_of(const Moment& moment);
  std::optional<u64> peek(VirtAddr address);
  VirtAddr caller_beyond_wrappers(Pid pid, trace::StackRegisters registers);
  void release(const Moment& moment, VirtAddr block, bool resizes);

  Kernel& kernel_;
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
