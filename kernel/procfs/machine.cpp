// The files that describe the whole machine.
#include <fmt/core.h>
#include <sys/socket.h>

#include <algorithm>

#include "kernel/proc/ipc.hpp"
#include "kernel/procfs/procfs.hpp"

namespace faultline {
namespace {

// What the frames that are in use hold.
struct FrameCensus {
  u64 file = 0;
  u64 anonymous = 0;
  u64 mapped_file = 0;
  u64 dirty_file = 0;
  u64 pinned = 0;
  u64 also_in_swap = 0;
  u64 shared_memory = 0;
};

FrameCensus take_frame_census(const ProcSources& kernel) {
  const FrameTable& frames = kernel.vm.frames;
  FrameCensus census;
  if (kernel.config.lockstep) return census;  // To agree with free_memory().
  for (Frame frame(0); frame.value < frames.ever_used(); ++frame) {
    const FrameInfo& info = frames[frame];
    if (info.page == nullptr || info.state == FrameState::Pooled) continue;
    const bool of_file = info.page->file != nullptr;
    ++(of_file ? census.file : census.anonymous);
    census.mapped_file += of_file && !info.mappings.empty() ? 1 : 0;
    census.dirty_file += of_file && frames.dirty(frame) ? 1 : 0;
    census.pinned += info.state == FrameState::Pinned ? 1 : 0;
    census.also_in_swap += info.page->slot ? 1 : 0;
  }
  for (const AnonymousObject& object : kernel.vm.anonymous_objects) {
    object.pages().for_each(0, object.page_count(), [&](u64, const Page& page) {
      census.shared_memory += page.frame && frames[*page.frame].state != FrameState::Pooled ? 1 : 0;
    });
  }
  census.anonymous -= census.shared_memory;
  return census;
}

// What would need a frame or a slot if every program wrote all that it may.
u64 committed_pages(const Vm& vm) {
  u64 pages = 0;
  for (const AnonymousObject& object : vm.anonymous_objects) pages += object.page_count();
  for (const AddressSpace& space : vm.spaces) {
    space.regions.for_each(kAllPages, [&](const Region& region, PageRange range) {
      pages += region.protection.write && !region.shared ? range.size() : 0;
    });
  }
  return pages;
}

std::string meminfo_text(const ProcSources& kernel) {
  const Vm& vm = kernel.vm;
  const FrameCensus census = take_frame_census(kernel);
  const FreeMemory unused = free_memory(kernel.vm);
  const std::initializer_list<std::pair<const char*, u64>> lines{
      {"MemTotal", vm.frames.total()},
      {"MemFree", unused.frames},
      {"MemAvailable", unused.frames + census.file},
      {"Buffers", 0},
      {"Cached", census.file + census.shared_memory},
      {"SwapCached", census.also_in_swap},
      {"Active", census.file + census.shared_memory + census.anonymous - census.pinned},
      {"Inactive", 0},
      {"Unevictable", census.pinned},
      {"Mlocked", census.pinned},
      {"SwapTotal", vm.swap.capacity()},
      {"SwapFree", unused.swap_slots},
      {"Dirty", census.dirty_file},
      {"Writeback", 0},
      {"AnonPages", census.anonymous},
      {"Mapped", census.mapped_file},
      {"Shmem", census.shared_memory},
      {"Slab", 0},
      {"SReclaimable", 0},
      {"CommitLimit", u64{vm.frames.total()} + vm.swap.capacity()},
      {"Committed_AS", committed_pages(vm)}};
  std::string text;
  for (const auto& [name, pages] : lines) text += size_line(name, kernel.machine.page_size.kibibytes(pages));
  return text;
}

std::string vmstat_text(const ProcSources& kernel) {
  const Statistics& counts = kernel.statistics;
  const FrameCensus census = take_frame_census(kernel);
  const std::initializer_list<std::pair<const char*, u64>> lines{
      {"nr_free_pages", free_memory(kernel.vm).frames},
      {"nr_mlock", census.pinned},
      {"nr_anon_pages", census.anonymous},
      {"nr_mapped", census.mapped_file},
      {"nr_file_pages", census.file + census.shared_memory},
      {"nr_shmem", census.shared_memory},
      {"nr_dirty", census.dirty_file},
      {"pgpgin", kernel.machine.page_size.kibibytes(counts.file_reads + counts.swap_reads)},
      {"pgpgout", kernel.machine.page_size.kibibytes(counts.file_writes + counts.swap_writes)},
      {"pswpin", counts.swap_reads},
      {"pswpout", counts.swap_writes},
      {"pgfault", counts.total_faults()},
      {"pgmajfault", counts.major_faults()},
      {"pgsteal_kswapd", counts.daemon_freed},
      {"pgsteal_direct", counts.direct_evictions},
      {"pageoutrun", counts.daemon_wakeups}};
  std::string text;
  for (const auto& [name, value] : lines) text += fmt::format("{} {}\n", name, value);
  return text;
}

u64 threads_in_state(const ProcSources& kernel, ThreadState state) {
  u64 count = 0;
  for (const auto& [pid, process] : kernel.processes.all()) {
    count += std::count_if(process.threads.begin(), process.threads.end(),
                           [&](const Thread& thread) { return thread.state == state; });
  }
  return count;
}

std::string machine_stat_text(const ProcSources& kernel) {
  const Clock& clock = kernel.machine.clock;
  const std::string times =
      fmt::format("{} 0 {} {} {} 0 0 0 0 0", clock_ticks(clock.instructions + clock.translating),
                  clock_ticks(clock.faulting + clock.in_system), clock_ticks(clock.asleep),
                  clock_ticks(clock.awaiting_disk));
  return fmt::format(
      "cpu  {0}\ncpu0 {0}\nintr 0\nctxt {1}\nbtime {2}\n"
      "processes {3}\nprocs_running {4}\nprocs_blocked {5}\n",
      times, kernel.scheduler.switches(), kernel.config.start_time, kernel.statistics.forks + 1,
      threads_in_state(kernel, ThreadState::Runnable), threads_in_state(kernel, ThreadState::AwaitingDisk));
}

std::string uptime_text(const ProcSources& kernel) {
  const u64 up = clock_ticks(kernel.scheduler.now());
  const u64 idle = clock_ticks(kernel.machine.clock.asleep);
  return fmt::format("{}.{:02} {}.{:02}\n", up / 100, up % 100, idle / 100, idle % 100);
}

// The kernel keeps no load averages.
std::string loadavg_text(const ProcSources& kernel) {
  return fmt::format("0.00 0.00 0.00 {}/{} {}\n", threads_in_state(kernel, ThreadState::Runnable),
                     kernel.processes.thread_count(), kernel.processes.all().rbegin()->first);
}

std::string swaps_text(const ProcSources& kernel) {
  const u64 slots = kernel.vm.swap.capacity();
  const u64 used = slots - free_memory(kernel.vm).swap_slots;
  std::string text = "Filename\tType\tSize\tUsed\tPriority\n";
  if (slots > 0)
    text += fmt::format("/swap\tfile\t{}\t{}\t-2\n", kernel.machine.page_size.kibibytes(slots),
                        kernel.machine.page_size.kibibytes(used));
  return text;
}

std::string cpuinfo_text(const ProcSources& kernel) {
  return fmt::format(
      "processor\t: 0\n"
      "model name\t: faultline virtual CPU\n"
      "cpu MHz\t\t: 1000.000\n"
      "physical id\t: 0\n"
      "siblings\t: 1\n"
      "core id\t\t: 0\n"
      "cpu cores\t: 1\n"
      "{}\n",
      kernel.architecture.cpu_features());
}

NodeRef number_text(u64 number) { return virtual_text(std::to_string(number) + '\n'); }

Children kernel_settings(const ProcSources& kernel) {
  const u64 user_pages = kernel.vm.layout.user.size();
  return {{"core_pattern", virtual_text("core\n")},
          {"core_uses_pid", number_text(0)},
          {"osrelease", virtual_text(std::string(kKernelRelease) + '\n')},
          {"ostype", virtual_text("Linux\n")},
          {"pid_max", number_text(kMaxPid)},
          {"sem", virtual_text(fmt::format("{}\t{}\t{}\t{}\n", SemaphoreSet::kMostSemaphores,
                                           SemaphoreSet::kMostSemaphoresInAll, SemaphoreSet::kMostOperations,
                                           SemaphoreSet::kMost))},
          {"shmall", number_text(user_pages)},
          {"shmmax", number_text(user_pages * kernel.machine.page_size.bytes())},
          {"shmmni", number_text(Segment::kMost)},
          {"tainted", number_text(0)},
          {"threads-max", number_text(kernel.config.max_threads)}};
}

Children vm_settings(const ProcSources& kernel) {
  return {
      {"max_map_count", number_text(kMaxRegions)},
      {"min_free_kbytes", number_text(kernel.machine.page_size.kibibytes(kernel.vm.daemon.low_watermark()))},
      {"mmap_min_addr", number_text(kernel.machine.page_size.start_of(kernel.vm.layout.user.first).value)},
      {"overcommit_memory", number_text(1)}};
}

NodeRef directory_with(const char* name, const std::function<NodeRef()>& child) {
  return virtual_directory([=] { return Children{{name, child()}}; });
}

NodeRef settings_directory(const ProcSources& kernel) {
  return virtual_directory([&kernel] {
    return Children{
        {"kernel", virtual_directory([&kernel] { return kernel_settings(kernel); })},
        {"net",
         directory_with("core",
                        [] { return directory_with("somaxconn", [] { return number_text(SOMAXCONN); }); })},
        {"vm", virtual_directory([&kernel] { return vm_settings(kernel); })}};
  });
}

// The siblings are masks of CPUs.
NodeRef topology_directory() {
  return virtual_directory([] {
    return Children{{"core_id", number_text(0)},
                    {"core_siblings", number_text(1)},
                    {"physical_package_id", number_text(0)},
                    {"thread_siblings", number_text(1)}};
  });
}

NodeRef cpu_directory() {
  return virtual_directory([] {
    return Children{{"cpu0", directory_with("topology", topology_directory)},
                    {"kernel_max", number_text(0)},
                    {"online", number_text(0)},
                    {"possible", number_text(0)},
                    {"present", number_text(0)}};
  });
}

NodeRef caller_link(const ProcSources& kernel, bool to_thread) {
  return virtual_link([&kernel, to_thread]() -> Result<Link> {
    const Thread* const caller = kernel.scheduler.current();
    if (caller == nullptr) return fail(ENOENT);
    return Link{std::to_string(caller->process.pid) +
                (to_thread ? fmt::format("/task/{}", caller->tid) : "")};
  });
}

}  // namespace

// Programs such as sort size their buffers by this, so in lockstep it must not depend on the policy.
FreeMemory free_memory(const Vm& vm) {
  if (vm.config.lockstep) return {vm.frames.total(), vm.swap.capacity()};
  return {vm.frames.free_count(), vm.swap.capacity() - vm.swap.used()};
}

std::string size_line(std::string_view name, u64 kib) {
  return fmt::format("{:<16}{:>8} kB\n", std::string(name) + ':', kib);
}

std::string mount_table() {
  return "host / hostfs rw 0 0\nproc /proc proc ro 0 0\nsysfs /sys sysfs ro 0 0\ndev /dev ramfs rw 0 0\n"
         "shm /dev/shm tmpfs rw 0 0\n";
}

NodeRef proc_directory(const ProcSources& kernel) {
  return virtual_directory([&kernel] {
    const auto live = [&kernel](std::string (*text)(const ProcSources&)) {
      return virtual_text([&kernel, text] { return text(kernel); });
    };
    Children children{
        {"cpuinfo", virtual_text(cpuinfo_text(kernel))},
        {"filesystems", virtual_text("nodev\tproc\nnodev\tsysfs\nnodev\tramfs\nnodev\ttmpfs\n")},
        {"loadavg", live(loadavg_text)},
        {"meminfo", live(meminfo_text)},
        {"mounts", virtual_link("self/mounts")},
        {"self", caller_link(kernel, false)},
        {"stat", live(machine_stat_text)},
        {"swaps", live(swaps_text)},
        {"sys", settings_directory(kernel)},
        {"sysvipc", ipc_directory(kernel)},
        {"thread-self", caller_link(kernel, true)},
        {"uptime", live(uptime_text)},
        {"version", virtual_text(fmt::format("Linux version {}\n", kKernelRelease))},
        {"vmstat", live(vmstat_text)}};
    for (const auto& [pid, process] : kernel.processes.all()) {
      children.emplace_back(std::to_string(pid), process_directory(kernel, pid));
    }
    return children;
  });
}

std::string node_list(const ProcSources& kernel) {
  const u32 nodes = kernel.machine.mmu.numa.nodes();
  return nodes == 1 ? "0" : fmt::format("0-{}", nodes - 1);
}

NodeRef sys_directory(const ProcSources& kernel) {
  const auto nodes = [&kernel] {
    Children children{{"online", virtual_text(node_list(kernel) + '\n')},
                      {"possible", virtual_text(node_list(kernel) + '\n')}};
    for (u32 node = 0; node < kernel.machine.mmu.numa.nodes(); ++node)
      children.emplace_back(fmt::format("node{}", node),
                            directory_with("cpumap", [] { return number_text(1); }));
    return children;
  };
  const auto system = [=] { return Children{{"cpu", cpu_directory()}, {"node", virtual_directory(nodes)}}; };
  return directory_with("devices",
                        [=] { return directory_with("system", [=] { return virtual_directory(system); }); });
}

}  // namespace faultline
