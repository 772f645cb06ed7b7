// The format is that of core(5) and elf(5). A debugger takes what is left out from the program's files.
#include "kernel/exec/core_file.hpp"

#include "kernel/fs/file_system.hpp"
#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/new_entry.hpp"

namespace faultline {
namespace {

std::string note(u32 type, std::string body) {
  const Elf64_Nhdr header{sizeof "CORE", static_cast<u32>(body.size()), type};
  body.resize((body.size() + 3) / 4 * 4);
  return raw_bytes(header) + raw_bytes(std::array<char, 8>{"CORE"}) + body;
}

std::string thread_notes(const Thread& thread, const Architecture& architecture, int signal) {
  struct Status {
    i32 signal, code, error, current_signal;
    SignalSet pending, blocked;
    Pid tid, parent, group, session;
    std::array<timeval, 4> times;
  };
  const Process& process = thread.process;
  const Pid parent = process.parent != nullptr ? process.parent->pid : 1;
  const Status status{signal,         0,          0,      signal,        thread.pending.set(),
                      thread.blocked, thread.tid, parent, process.group, process.session};
  return note(NT_PRSTATUS,
              raw_bytes(status) + architecture.register_set(thread.context) + raw_bytes(u64{1})) +
         note(NT_FPREGSET, architecture.float_register_set(thread.context));
}

// The thread that took the signal comes first.
std::string core_notes(Caller& call, const Architecture& architecture, int signal) {
  call.fs.vm.machine.cpu.save(call.thread.context);
  std::string notes = thread_notes(call.thread, architecture, signal);
  std::string auxiliary;
  for (const u64 word : call.process.invocation->auxiliary) auxiliary += raw_bytes(word);
  notes += note(NT_AUXV, auxiliary);
  for (const Thread& thread : call.process.threads) {
    if (&thread != &call.thread) notes += thread_notes(thread, architecture, signal);
  }
  return notes;
}

// The pages of a region that no file holds, and the headers by which a debugger knows a program or library.
std::vector<Vpn> pages_to_dump(const AddressSpace& space, const Region& region) {
  std::vector<Vpn> pages;
  space.private_pages.for_each(region.range.first.value, region.range.end.value,
                               [&](u64 number, const Page&) { pages.emplace_back(number); });
  std::array<u8, SELFMAG> magic{};
  const bool starts_elf = pages.empty() && region.object && region.object_page == 0 &&
                          space.peek(space.page_size.start_of(region.range.first), magic) &&
                          std::ranges::equal(magic, bytes_of(ELFMAG));
  if (starts_elf) return {region.range.first};
  if (!region.object || region.object->file_number() != 0) return pages;
  region.object->pages().for_each(
      region.object_page, region.object_index(region.range.end),
      [&](u64 index, const Page&) { pages.push_back(region.range.first + (index - region.object_page)); });
  return pages;
}

Result<HostFd> create_core(Caller& call) {
  const Place place = TRY(find_place(call.fs, call.process, AT_FDCWD, "core", Follow::Never));
  if (place.node) {
    const HostNodeRef home = TRY(call.fs.tree().directory_to_change(*place.directory, place.name));
    TRY(from_host(unlinkat(home->fd(), "core", 0)));
  }
  HostFd fd;
  TRY(make_entry(call, place, 0600, [&](int directory, const char* name, mode_t mode) {
    fd = HostFd(openat(directory, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
    return fd.get();
  }));
  return fd;
}

}  // namespace

bool write_core_file(Caller& call, const Architecture& architecture, int signal) {
  const AddressSpace& space = *call.process.space;
  const u64 page_bytes = space.page_size.bytes();
  u64 room = std::min(call.process.limits[RLIMIT_CORE].rlim_cur, call.process.limits[RLIMIT_FSIZE].rlim_cur);
  if (room < page_bytes || space.regions.size() + 1 >= PN_XNUM) return false;
  const Result<HostFd> fd = create_core(call);
  if (!fd) return false;
  const auto put = [&](u64 offset, std::span<const u8> bytes) {
    if (bytes.size() > room) return false;
    room -= bytes.size();
    return pwrite(fd->get(), bytes.data(), bytes.size(), static_cast<off_t>(offset)) == std::ssize(bytes);
  };

  Elf64_Ehdr header{.e_ident = {0x7f, 'E', 'L', 'F', ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
                    .e_type = ET_CORE,
                    .e_machine = elf_machine_of(call.fs.config.machine.isa),
                    .e_version = EV_CURRENT,
                    .e_phoff = sizeof header,
                    .e_ehsize = sizeof header,
                    .e_phentsize = sizeof(Elf64_Phdr),
                    .e_phnum = static_cast<u16>(space.regions.size() + 1)};
  const std::string notes = core_notes(call, architecture, signal);
  u64 end = sizeof header + header.e_phnum * sizeof(Elf64_Phdr);
  std::string start =
      raw_bytes(header) +
      raw_bytes(Elf64_Phdr{.p_type = PT_NOTE, .p_offset = end, .p_filesz = notes.size(), .p_align = 4});
  end = space.page_size.pages_for(end + notes.size()) * page_bytes;

  std::vector<std::pair<Vpn, u64>> places;
  space.regions.for_each(kAllPages, [&](const Region& region, PageRange range) {
    const std::vector<Vpn> pages = pages_to_dump(space, region);
    const u64 size = pages.empty() ? 0 : (pages.back() + 1 - range.first) * page_bytes;
    const Protection rights = region.protection;
    const u32 flags = (rights.read ? PF_R : 0) | (rights.write ? PF_W : 0) | (rights.execute ? PF_X : 0);
    start += raw_bytes(Elf64_Phdr{PT_LOAD, flags, end, space.page_size.start_of(range.first).value, 0, size,
                                  range.size() * page_bytes, page_bytes});
    for (const Vpn vpn : pages) places.emplace_back(vpn, end + (vpn - range.first) * page_bytes);
    // What it has not changed of a file that it has written to is needed too.
    for (u64 index = 0; region.object && !region.shared && index < size / page_bytes; ++index) {
      if (!std::ranges::binary_search(pages, range.first + index))
        places.emplace_back(range.first + index, end + index * page_bytes);
    }
    end += size;
  });

  if (!put(0, bytes_of(start + notes))) return false;
  PageBuffer page(space.page_size);
  for (const auto& [vpn, offset] : places) {
    if (space.peek(space.page_size.start_of(vpn), page) && !put(offset, page)) break;
  }
  return true;
}

}  // namespace faultline
