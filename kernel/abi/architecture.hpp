// What differs between Linux's architectures. Each has a folder here, which only kernel.cpp names.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "emulator/cpu/cpu.hpp"
#include "kernel/abi/signals.hpp"
#include "kernel/result.hpp"

namespace faultline {

class SyscallTable;
struct Thread;

struct SyscallNumber {
  u64 number;
  std::string_view name;
};
// Adds the calls from 424 on, which every architecture numbers alike.
std::vector<SyscallNumber> with_universal_calls(std::span<const SyscallNumber> older);

// What a handler finds in its frame about the thread's last exception, whichever signal it handles.
struct LastException {
  u32 vector = 0;
  u32 error_code = 0;
  VirtAddr fault_address;  // Of the last page fault.
  bool restarts = false;   // The instruction has yet to run again.
};

struct ExceptionSignal {
  int signal;
  int code;
  bool names_pc;  // In si_addr.
  std::string_view cause;
  VirtAddr address;  // What si_addr is otherwise.
};

// A struct epoll_event, whose padding depends on the architecture.
struct PollEvent {
  u32 events = 0;
  u64 data = 0;
};

// The flags of open() whose values differ.
struct OpenFlags {
  int direct = 040000;
  int large_file = 0100000;
  int directory = 0200000;
  int no_follow = 0400000;
};

class Architecture {
 public:
  virtual ~Architecture() = default;

  // The defaults are those of Linux's asm-generic headers.
  struct Facts {
    std::string_view platform;  // For AT_PLATFORM, if it has that.
    OpenFlags open_flags;
    int map_low_flag = 0;            // The flag of mmap() that asks for a 31-bit address.
    u64 epoll_data_offset = 8;       // In a struct epoll_event.
    u64 semaphore_time_padding = 0;  // After each time in a struct semid_ds.
    u64 smallest_signal_stack = 2048;
    bool actions_have_restorer = true;
    // Code that each process is given, if its C library has none to end a signal handler with. A handler
    // returns to the second instruction.
    std::span<const u32> signal_return;
  };
  virtual const Facts& facts() const = 0;

  // Numbers, flags and structures. Inside the kernel, open()'s flags and struct stat are the host's.
  virtual std::span<const SyscallNumber> system_calls() const = 0;
  // Adds the calls that only it has, or whose arguments it orders in its own way.
  virtual void add_own_calls(SyscallTable& table) const = 0;
  int open_flags_from_guest(int flags) const;
  int open_flags_for_guest(int flags) const;
  virtual std::string status_for_guest(const struct stat& status) const = 0;

  // What the processor says of itself: entries of the auxiliary vector, and the last lines of /proc/cpuinfo.
  virtual std::vector<u64> hardware_entries() const = 0;
  virtual std::string cpu_features() const = 0;
  // Words in a guest's error message that suggest a newer processor, if there is one, and how to ask for it.
  struct Upgrade {
    std::span<const std::string_view> words;
    std::string_view option;
  };
  virtual std::optional<Upgrade> upgrade() const { return std::nullopt; }

  // A thread's registers, as a core file and ptrace() give them.
  virtual std::string register_set(const CpuContext& context) const = 0;
  virtual std::string float_register_set(const CpuContext& context) const = 0;

  // The rest concerns the thread that is on the CPU.
  virtual VirtAddr stack_pointer() const = 0;
  // Winds it back to the instruction that made `request`.
  virtual void repeat_system_call(const SystemCallRequest& request) = 0;
  // Its registers, as a child that it clones starts with them. With no `stack`, that is the parent's.
  virtual CpuContext child_context(VirtAddr stack, std::optional<u64> tls) const = 0;

  // Saves its registers and `to_restore` on its stack, and points it at the handler.
  virtual Result<> push_signal_frame(Thread& thread, const siginfo_t& info, const SignalAction& action,
                                     SignalSet to_restore) = 0;
  // Undoes that, with whatever changes the handler made. Gives the signals to block.
  virtual Result<SignalSet> pop_signal_frame(Thread& thread) = 0;

  // For a stop that is an exception or a single step.
  virtual ExceptionSignal signal_for(const Stop& stop) const = 0;
  // These two keep what a signal's frame is to tell, if anything.
  virtual void note_exception(LastException& /*last*/, const Stop& /*stop*/) const {}
  // `present` is whether the page is mapped, though not for this access.
  virtual void note_page_fault(LastException& /*last*/, const Stop& /*stop*/, bool /*present*/) const {}
};

constexpr u16 elf_machine_of(Isa isa) {
  return isa == Isa::X86_64 ? EM_X86_64 : isa == Isa::AArch64 ? EM_AARCH64 : EM_RISCV;
}

// The bytes of a value, as a guest is to get them.
template <class T>
std::string raw_bytes(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

}  // namespace faultline
