#include "kernel/exec/exec.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>

#include <cstring>

#include "kernel/fs/descriptor_table.hpp"
#include "kernel/vm/user_memory.hpp"

namespace faultline {
namespace {

constexpr u64 kNameLength = 15;
constexpr u64 kInitialStackPages = 33;

struct Executable {
  ElfImage program;
  std::optional<ElfImage> interpreter;
};

ExecResult<Mappable> open_program(Loader& loader, Process& process, int directory, const std::string& path,
                                  int flags) {
  Result<Mappable> file = loader.fs.open_program(process, directory, path, flags);
  if (!file) return tl::unexpected(ExecError{file.error().code, std::strerror(file.error().code)});
  return std::move(*file);
}

ExecResult<Mappable> open_interpreter(Loader& loader, Process& process, const std::string& path) {
  return open_program(loader, process, AT_FDCWD, path, 0).map_error([&](const ExecError& error) {
    return ExecError{error.code, fmt::format("its interpreter {}: {}", path, error.reason)};
  });
}

ProgramStart start_of(FileObject& file) {
  ProgramStart start{};
  (void)file.read(0, {reinterpret_cast<u8*>(start.data()), start.size() - 1});
  return start;
}

// Follows #! lines to a program, rewriting the arguments on the way.
ExecResult<Mappable> follow_scripts(Loader& loader, Process& process, ExecRequest& request) {
  ExecResult<Mappable> file = open_program(loader, process, request.directory, request.path, request.flags);
  bool reachable = true;
  if (file && request.directory != AT_FDCWD && !request.path.starts_with('/')) {
    request.name = request.path.empty() ? file->path.substr(0, file->path.rfind(" (deleted)")) : request.path;
    request.path =
        fmt::format("/dev/fd/{}{}{}", request.directory, request.path.empty() ? "" : "/", request.path);
    reachable = !process.files.descriptors->find(request.directory).value()->close_on_exec;
  }
  std::string script = request.path;
  for (int depth = 0; file; ++depth) {
    std::vector<std::string> command = script_command(start_of(*file->file));
    if (command.empty()) break;
    if (!reachable) return tl::unexpected(ExecError{ENOENT, "its interpreter could not open it"});
    if (depth == kMaxScriptDepth)
      return tl::unexpected(ExecError{ELOOP, "its #! lines lead to too many scripts"});
    request.arguments.front() = std::exchange(script, command.front());
    request.arguments.insert(request.arguments.begin(), command.begin(), command.end());
    file = open_interpreter(loader, process, script);
  }
  return file;
}

ExecResult<Executable> find_executable(Loader& loader, Process& process, ExecRequest& request) {
  const auto read_image = [&](Mappable file) {
    return ElfImage::read(std::move(file), loader.vm.layout, loader.vm.machine.cpu.isa());
  };
  ExecResult<ElfImage> program = follow_scripts(loader, process, request).and_then(read_image);
  if (!program) return tl::unexpected(program.error());
  if (program->interpreter.empty()) return Executable{std::move(*program)};
  ExecResult<ElfImage> interpreter =
      open_interpreter(loader, process, program->interpreter).and_then(read_image);
  if (interpreter) return Executable{std::move(*program), std::move(*interpreter)};
  ExecError& error = interpreter.error();
  if (error.code == ENOEXEC) error.code = ELIBBAD;
  if (error.code == ENOENT && loader.vm.machine.cpu.isa() != kHostIsa && loader.fs.config.host.root.empty())
    error.reason += " (-L DIR says where its libraries are)";
  return tl::unexpected(error);
}

// Builds the stack that the System V ABI promises: argc, argv, envp and the auxiliary vector, below their
// strings.
Result<VirtAddr> build_stack(Loader& loader, AddressSpace& space, const ExecRequest& request,
                             std::vector<u64>& auxiliary, bool executable) {
  std::string strings(16, '\0');
  loader.random.fill({reinterpret_cast<u8*>(strings.data()), strings.size()});
  const auto add = [&](const std::string& text) {
    strings.append(text.c_str(), text.size() + 1);
    return strings.size() - text.size() - 1;
  };
  const std::string platform_name(loader.architecture.facts().platform);
  const u64 platform = add(platform_name);
  std::vector<u64> offsets;
  for (const std::string& text : request.arguments) offsets.push_back(add(text));
  for (const std::string& text : request.environment) offsets.push_back(add(text));
  const u64 path = add(request.path);
  strings.append(8, '\0');

  const VirtAddr base = loader.vm.machine.page_size.start_of(space.layout.user.end) - strings.size();
  std::vector<u64> words{request.arguments.size()};
  for (const u64 offset : offsets) words.push_back(base.value + offset);
  words.insert(words.begin() + 1 + std::ssize(request.arguments), 0);
  words.push_back(0);
  auxiliary.insert(auxiliary.end(), {AT_RANDOM, base.value});
  if (!platform_name.empty()) auxiliary.insert(auxiliary.end(), {AT_PLATFORM, base.value + platform});
  auxiliary.insert(auxiliary.end(), {AT_EXECFN, base.value + path, AT_NULL, 0});
  words.insert(words.end(), auxiliary.begin(), auxiliary.end());

  const VirtAddr top((base.value - words.size() * sizeof(u64)) & ~u64{15});
  space.map({.range = {loader.vm.machine.page_size.page_of(top) - kInitialStackPages, space.layout.user.end},
             .protection = {true, true, executable},
             .grows_down = true,
             .name = "[stack]"});
  const UserMemory user(loader.vm.machine);
  TRY(user.write_bytes(base, bytes_of(strings)));
  TRY(user.write_bytes(top, {reinterpret_cast<const u8*>(words.data()), words.size() * sizeof(u64)}));
  return top;
}

// Linux keeps this code in its vDSO. Here it is a file of one page, which all processes share.
Result<VirtAddr> map_signal_return(Loader& loader, AddressSpace& space) {
  constexpr const char* kName = "[sigpage]";
  const std::span<const u32> code = loader.architecture.facts().signal_return;
  if (code.empty()) return VirtAddr();
  std::shared_ptr<FileObject> file = loader.signal_page.lock();
  if (!file) {
    const HostFd fd(TRY(from_host(memfd_create(kName, MFD_CLOEXEC))));
    TRY(from_host(write(fd.get(), code.data(), code.size_bytes())));
    loader.signal_page = file = TRY(loader.vm.cache.open(fd.get(), kName));
  }
  const std::optional<Vpn> vpn = space.regions.find_gap(1, mapping_area(space));
  if (!vpn) return fail(ENOMEM);
  space.map({.range = {*vpn, *vpn + 1}, .protection = {true, false, true}, .object = file, .name = kName});
  return space.page_size.start_of(*vpn) + sizeof(u32);
}

// Fills the process's new, empty address space, and points the CPU at its entry.
Result<Invocation> load(Loader& loader, AddressSpace& space, const Executable& executable,
                        const ExecRequest& request) {
  const ElfImage& program = executable.program;
  const u64 bias = TRY(program.map_into(space, space.layout.position_independent_program));
  space.heap_start = space.heap_end = loader.vm.machine.page_size.start_of(program.span.end) + bias;
  const u64 entry = program.header.e_entry + bias;
  const u64 interpreter_bias =
      executable.interpreter ? TRY(executable.interpreter->map_into(space, std::nullopt)) : 0;
  const VirtAddr signal_return = TRY(map_signal_return(loader, space));

  std::vector<u64> auxiliary{AT_PHDR,   program.headers_address + bias,
                             AT_PHENT,  sizeof(Elf64_Phdr),
                             AT_PHNUM,  program.header.e_phnum,
                             AT_PAGESZ, loader.vm.machine.page_size.bytes(),
                             AT_BASE,   interpreter_bias,
                             AT_ENTRY,  entry,
                             AT_UID,    getuid(),
                             AT_EUID,   geteuid(),
                             AT_GID,    getgid(),
                             AT_EGID,   getegid(),
                             AT_SECURE, 0,
                             AT_FLAGS,  0,
                             AT_CLKTCK, 100};
  for (const u64 word : loader.architecture.hardware_entries()) auxiliary.push_back(word);
  const VirtAddr stack = TRY(build_stack(loader, space, request, auxiliary, program.executable_stack));
  const u64 start =
      executable.interpreter ? executable.interpreter->header.e_entry + interpreter_bias : entry;
  loader.vm.machine.cpu.reset(VirtAddr(start), stack);
  return Invocation{request.arguments, request.environment, auxiliary, stack, signal_return};
}

// Drops what belongs to the old program. Ignored signals, the mask and setitimer()'s timers stay.
void forget_old_program(Loader& loader, Thread& thread) {
  Process& process = thread.process;
  loader.processes.leave_only(thread);
  loader.processes.release_memory(process);
  loader.fs.on_exec(process);
  process.actions = std::make_shared<SignalActions>(*process.actions);
  for (SignalAction& action : *process.actions)
    action = {action.catches() ? SignalAction::kDefault : action.handler};
  process.timers.erase(process.timers.lower_bound(0), process.timers.end());
  process.exit_signal = SIGCHLD;
  thread.signal_stack = {};
}

}  // namespace

ExecResult<void> Loader::exec(Thread& thread, ExecRequest request) {
  Process& process = thread.process;
  if (request.arguments.empty()) request.arguments.emplace_back();
  request.name = request.path;
  const ExecResult<Executable> executable = find_executable(*this, process, request);
  if (!executable) return tl::unexpected(executable.error());

  forget_old_program(*this, thread);
  process.space = AddressSpace::create(vm);
  process.space->stack_limit = vm.machine.page_size.pages_for(process.limits[RLIMIT_STACK].rlim_cur);
  process.space->nice = process.nice;
  process.space->activate();
  process.program = executable->program.source.path;
  process.name = thread.name = request.name.substr(request.name.rfind('/') + 1, kNameLength);
  process.program_claim = executable->program.source.claim;
  process.peak_size = 0;
  vm.events.emit(event::Exec{process.program, request.arguments});

  Result<Invocation> invocation = load(*this, *process.space, *executable, request);
  if (!invocation) {
    signals.force(thread, signal_info(SIGSEGV, SI_KERNEL), "its program does not fit in its address space");
  }
  process.invocation = std::make_shared<Invocation>(std::move(invocation).value_or(Invocation()));
  return {};
}

}  // namespace faultline
