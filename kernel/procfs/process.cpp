// /proc/PID.
#include <fmt/core.h>

#include "kernel/fs/descriptor_table.hpp"
#include "kernel/procfs/procfs.hpp"

namespace faultline {
namespace {

// Whom a directory describes. It is looked up at each use, since a process can end while its files are open.
struct Subject {
  const ProcSources& kernel;
  Pid pid;
  Pid tid;  // 0 for the whole process.

  Result<Process*> process() const {
    Process* const found = kernel.processes.find(pid);
    if (found == nullptr) return fail(ESRCH);
    return found;
  }

  // Null for a zombie.
  const Thread* thread(const Process& of) const {
    if (tid != 0) return kernel.processes.find_thread(tid);
    return of.is_zombie() ? nullptr : &of.threads.front();
  }

  std::string name(const Process& of) const { return thread(of) != nullptr ? thread(of)->name : of.name; }
};

// Starts with the letter that stat gives.
std::string_view state_name(const Process& process, const Thread* thread) {
  if (thread == nullptr) return "Z (zombie)";
  if (process.stopped) return "T (stopped)";
  if (thread->state == ThreadState::AwaitingDisk) return "D (disk sleep)";
  return thread->state == ThreadState::Runnable ? "R (running)" : "S (sleeping)";
}

Pid parent_id(const Process& process) { return process.parent != nullptr ? process.parent->pid : 1; }

struct SignalSummary {
  SignalSet pending = 0;
  SignalSet blocked = 0;
  SignalSet ignored = 0;
  SignalSet caught = 0;
};

SignalSummary summarise_signals(const Process& process, const Thread* thread) {
  if (thread == nullptr) return {};
  SignalSummary summary{thread->pending.set(), thread->blocked};
  for (int signal = 1; signal <= kLastSignal; ++signal) {
    const SignalAction& action = (*process.actions)[signal];
    if (action.handler == SignalAction::kIgnore) summary.ignored |= signal_bit(signal);
    if (action.catches()) summary.caught |= signal_bit(signal);
  }
  return summary;
}

std::string process_stat_text(const Subject& subject, const Process& process) {
  subject.kernel.scheduler.account();
  const Thread* const thread = subject.thread(process);
  const Usage& own = process.usage;
  const Usage& children = process.children_usage;
  const SignalSummary signals = summarise_signals(process, thread);
  const AddressSpace* const space = process.space.get();
  return fmt::format("{} ({}) {} {} {} {} 0 -1 0 ", subject.tid != 0 ? subject.tid : process.pid,
                     subject.name(process), state_name(process, thread)[0], parent_id(process), process.group,
                     process.session) +
         fmt::format("{} {} {} {} {} {} {} {} ", own.minor_faults, children.minor_faults, own.major_faults,
                     children.major_faults, clock_ticks(own.user_time), clock_ticks(own.system_time),
                     clock_ticks(children.user_time), clock_ticks(children.system_time)) +
         fmt::format("{} {} {} 0 {} {} {} {} 0 0 {} 0 0 ", 20 + process.nice, process.nice,
                     std::max<u64>(process.threads.size(), 1), clock_ticks(process.started_at),
                     space != nullptr ? space->regions.pages() * space->page_size.bytes() : 0,
                     space != nullptr ? space->resident : 0, process.limits[RLIMIT_RSS].rlim_cur,
                     space != nullptr ? process.invocation->stack.value : 0) +
         fmt::format("{} {} {} {} 0 0 0 {} 0 0 0 0 0 0 0 0 {} 0 0 0 0 0\n", signals.pending, signals.blocked,
                     signals.ignored, signals.caught, process.exit_signal,
                     space != nullptr ? space->heap_start.value : 0);
}

std::string statm_text(const Subject&, const Process& process) {
  const MemoryUse use = memory_use(process);
  return fmt::format("{} {} {} {} 0 {} 0\n", use.size, use.resident(), use.file + use.shared_memory, use.text,
                     use.data + use.stack);
}

std::string memory_status(const Process& process) {
  if (!process.space) return "";
  const MemoryUse use = memory_use(process);
  const AddressSpace& space = *process.space;
  const std::initializer_list<std::pair<const char*, u64>> lines{
      {"VmPeak", std::max(process.peak_size, use.size)},
      {"VmSize", use.size},
      {"VmLck", space.locked_pages},
      {"VmHWM", space.peak_resident},
      {"VmRSS", use.resident()},
      {"RssAnon", use.anonymous},
      {"RssFile", use.file},
      {"RssShmem", use.shared_memory},
      {"VmData", use.data},
      {"VmStk", use.stack},
      {"VmExe", use.text},
      {"VmLib", use.library_text},
      {"VmPTE", space.page_size.pages_for(space.table.bytes())},
      {"VmSwap", use.swapped}};
  std::string text;
  for (const auto& [name, pages] : lines)
    text += fmt::format("{}:\t{:>8} kB\n", name, space.page_size.kibibytes(pages));
  return text;
}

std::string status_text(const Subject& subject, const Process& process) {
  const Thread* const thread = subject.thread(process);
  const SignalSummary signals = summarise_signals(process, thread);
  const u64 nodes = kNever >> (64 - subject.kernel.machine.mmu.numa.nodes());
  return fmt::format("Name:\t{}\nUmask:\t{:04o}\nState:\t{}\nTgid:\t{}\nPid:\t{}\nPPid:\t{}\nTracerPid:\t0\n",
                     subject.name(process), process.files.whereabouts ? process.files.whereabouts->umask : 0,
                     state_name(process, thread), process.pid, subject.tid != 0 ? subject.tid : process.pid,
                     parent_id(process)) +
         fmt::format("Uid:\t{0}\t{1}\t{1}\t{1}\nGid:\t{2}\t{3}\t{3}\t{3}\n", getuid(), geteuid(), getgid(),
                     getegid()) +
         memory_status(process) +
         fmt::format(
             "Threads:\t{}\nSigPnd:\t{:016x}\nShdPnd:\t{:016x}\n"
             "SigBlk:\t{:016x}\nSigIgn:\t{:016x}\nSigCgt:\t{:016x}\n",
             std::max<u64>(process.threads.size(), 1), signals.pending, process.pending.set(),
             signals.blocked, signals.ignored, signals.caught) +
         fmt::format(
             "Cpus_allowed:\t1\nCpus_allowed_list:\t0\nMems_allowed:\t{:08x},{:08x}\nMems_allowed_list:\t{}\n"
             "voluntary_ctxt_switches:\t{}\nnonvoluntary_ctxt_switches:\t{}\n",
             nodes >> 32, static_cast<u32>(nodes), node_list(subject.kernel),
             process.usage.voluntary_switches, process.usage.involuntary_switches);
}

std::string nul_terminated(const std::vector<std::string>& strings) {
  std::string text;
  for (const std::string& string : strings) text += string + '\0';
  return text;
}

std::string auxv_bytes(const Process& process) {
  std::string bytes;
  for (const u64 word : process.invocation->auxiliary) bytes += raw_bytes(word);
  return bytes;
}

template <class Make>
NodeRef process_text(const Subject& subject, Make make) {
  return virtual_text([subject, make]() -> Result<std::string> {
    const Process& process = *TRY(subject.process());
    if constexpr (std::is_invocable_v<Make, const Process&>) {
      return make(process);
    } else {
      return make(subject, process);
    }
  });
}

// A link to the node that find() gives for a live process.
template <class Find>
NodeRef process_link(const Subject& subject, Find find) {
  return virtual_link([subject, find]() -> Result<Link> {
    const auto process = subject.process();
    if (!process || !(*process)->files.descriptors) return fail(ENOENT);
    const Result<NodeRef> node = find(**process);
    if (!node) return fail(ENOENT);
    return Link{(*node)->path(), *node};
  });
}

Children descriptor_links(const Subject& subject) {
  Children links;
  const Process* const process = subject.process().value_or(nullptr);
  DescriptorTable* const table = process != nullptr ? process->files.descriptors.get() : nullptr;
  for (int fd = 0; table != nullptr && fd < table->end(); ++fd) {
    if (!table->find(fd)) continue;
    links.emplace_back(std::to_string(fd),
                       process_link(subject, [fd](const Process& of) { return node_of(of, fd); }));
  }
  return links;
}

Children thread_directories(const Subject& subject) {
  Children directories;
  const Process* const process = subject.process().value_or(nullptr);
  if (process == nullptr) return directories;
  for (const Thread& thread : process->threads) {
    directories.emplace_back(std::to_string(thread.tid),
                             process_directory(subject.kernel, subject.pid, thread.tid));
  }
  return directories;
}

Children process_files(const Subject& subject) {
  Children files{
      {"auxv", process_text(subject, auxv_bytes)},
      {"cmdline",
       process_text(subject, [](const Process& of) { return nul_terminated(of.invocation->arguments); })},
      {"comm",
       process_text(subject, [](const Subject& who, const Process& of) { return who.name(of) + '\n'; })},
      {"cwd", process_link(subject, [](const Process& of) { return node_of(of, AT_FDCWD); })},
      {"environ",
       process_text(subject, [](const Process& of) { return nul_terminated(of.invocation->environment); })},
      {"exe", virtual_link([subject]() -> Result<Link> { return Link{TRY(subject.process())->program}; })},
      {"fd", virtual_directory([subject] { return descriptor_links(subject); })},
      {"maps", process_text(subject, maps_text)},
      {"mounts", virtual_text(mount_table())},
      {"pagemap", pagemap_node(subject.process().value_or(nullptr))},
      {"root", virtual_link("/")},
      {"smaps", process_text(subject, smaps_text)},
      {"smaps_rollup", process_text(subject, smaps_rollup_text)},
      {"stat", process_text(subject, process_stat_text)},
      {"statm", process_text(subject, statm_text)},
      {"status", process_text(subject, status_text)}};
  if (subject.tid == 0)
    files.emplace_back("task", virtual_directory([subject] { return thread_directories(subject); }));
  return files;
}

}  // namespace

NodeRef process_directory(const ProcSources& kernel, Pid pid, Pid tid) {
  return virtual_directory([subject = Subject{kernel, pid, tid}] { return process_files(subject); });
}

}  // namespace faultline
