// /proc and /sys, which describe the emulated machine and never the host. The formats are those of proc(5).
#pragma once

#include "kernel/fs/virtual_node.hpp"
#include "kernel/proc/ipc.hpp"
#include "kernel/proc/process_table.hpp"
#include "kernel/statistics.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

// What /proc describes.
struct ProcSources {
  const Config& config;
  const Machine& machine;
  const Architecture& architecture;
  const Statistics& statistics;
  const Ipc& ipc;
  Vm& vm;
  Scheduler& scheduler;
  ProcessTable& processes;
};

// As uname() gives it.
inline constexpr std::string_view kKernelRelease = "6.1.0-faultline";

// `kernel` must outlive the directory.
NodeRef proc_directory(const ProcSources& kernel);
NodeRef sys_directory(const ProcSources& kernel);
// The NUMA nodes, as a list such as "0-3".
std::string node_list(const ProcSources& kernel);

struct FreeMemory {
  u64 frames;
  u64 swap_slots;
};
// What guests are told is free.
FreeMemory free_memory(const Vm& vm);

// /proc/sysvipc.
NodeRef ipc_directory(const ProcSources& kernel);

// /proc/PID, or with a `tid` /proc/PID/task/TID.
NodeRef process_directory(const ProcSources& kernel, Pid pid, Pid tid = 0);
std::string mount_table();

// What a process has in memory and in swap, in pages.
struct MemoryUse {
  u64 size = 0;
  u64 anonymous = 0;
  u64 file = 0;
  u64 shared_memory = 0;
  u64 swapped = 0;
  u64 data = 0;
  u64 stack = 0;
  u64 text = 0;
  u64 library_text = 0;

  u64 resident() const { return anonymous + file + shared_memory; }
};
MemoryUse memory_use(const Process& process);
NodeRef pagemap_node(const Process* process);
std::string maps_text(const Process& process);
std::string smaps_text(const Process& process);
std::string smaps_rollup_text(const Process& process);

// A line of meminfo or smaps.
std::string size_line(std::string_view name, u64 kib);
// In the unit of sysconf(_SC_CLK_TCK).
inline u64 clock_ticks(Nanoseconds time) { return time / (10 * kMillisecond); }

}  // namespace faultline
