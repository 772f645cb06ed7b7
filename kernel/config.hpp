// Everything that decides how a run goes.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "emulator/machine.hpp"
#include "kernel/control_config.hpp"
#include "kernel/policy/reference.hpp"
#include "kernel/policy/registry.hpp"

namespace faultline {

// Always, as on Linux, spares a region that refuses them. Forced does not.
enum class HugePageMode : u8 { Never, Madvise, Always, Forced };
enum class Placement : u8 { FirstTouch, Interleave };

inline constexpr u64 kDefaultSwap = u64{8} << 30;

struct MemoryConfig {
  PolicyChoice policy = choose_policy("clock");
  u32 swap_slots = kSmallestPage.pages_for(kDefaultSwap);
  bool pageout = true;
  std::optional<u32> low_watermark;  // By default these follow the size of memory.
  std::optional<u32> high_watermark;
  u64 tick = 1'000'000;  // Instructions between the policy's timer interrupts.

  bool inverted_table = false;
  HugePageMode huge_pages = HugePageMode::Never;
  u32 compress_percent = 0;
  u32 kernel_pages = 0;  // With none, the kernel's structures are on the host's heap.
  Placement placement = Placement::FirstTouch;
};

// What the kernel's own work costs.
struct Costs {
  Nanoseconds fault = 1000;
  Nanoseconds fill = 500;  // Zeroing or copying a page.
  Nanoseconds eviction = 300;
  Nanoseconds compression = 6000;
  Nanoseconds decompression = 1500;
  Nanoseconds system_call = 200;
  Nanoseconds context_switch = 2000;
  Nanoseconds memory_access = 1;  // Only the effective access time uses this: instructions include it.
};

struct HostAccess {
  std::vector<std::string> allow_write;
  bool read_only = false;
  std::string root;
  std::string libraries;                         // A folder whose system files come before the host's.
  std::array<int, 3> standard_streams{0, 1, 2};  // The host descriptors behind the guest's.
  bool spooled_input =
      false;  // Standard input is a file that holds all that a pipe gave, and must seem that pipe.
  // The run must leave no trace: output is discarded, and any change outside the private temporary
  // directory is refused.
  bool rehearsal = false;
};

struct Config {
  MachineConfig machine;
  MemoryConfig memory;
  ControlConfig control;
  LinuxConfig as_linux;
  Costs costs;
  HostAccess host;
  bool cpu_is_chosen = false;  // The user gave machine.cpu, which only x86-64 has.
  Nanoseconds quantum = 4 * kMillisecond;
  // The date at boot: 2037-01-01, so that no host file seems to come from the future.
  u64 start_time = 2'114'380'800;
  u64 max_instructions = kNever;
  u32 max_threads = 4096;
  // Guests neither see nor are rescheduled by the time that paging takes, so every run of them gives one
  // reference string.
  bool lockstep = false;

  enum class Audit : u8 { Off, Often, EveryStep };
  Audit audit = Audit::Off;

  // These belong to the caller, and must outlive the kernel.
  ReferenceSink* references = nullptr;
  ReferenceSink* sampled_references = nullptr;
  Future* future = nullptr;
};

}  // namespace faultline
