#include "tools/plugin/library.hpp"

#include <dlfcn.h>
#include <elf.h>
#include <fmt/core.h>

#include <cstring>
#include <fstream>
#include <stdexcept>

#include "tools/plugin/files.hpp"
#include "tools/support/text.hpp"

namespace faultline::plugin {

bool is_whole_object(std::string_view bytes) {
  const auto inside = [&](std::uint64_t offset, std::uint64_t size) {
    return offset <= bytes.size() && size <= bytes.size() - offset;
  };
  Elf64_Ehdr header;
  if (!inside(0, sizeof header) || !bytes.starts_with(ELFMAG)) return false;
  std::memcpy(&header, bytes.data(), sizeof header);
  if (!inside(header.e_phoff, header.e_phnum * sizeof(Elf64_Phdr))) return false;
  for (std::size_t i = 0; i < header.e_phnum; ++i) {
    Elf64_Phdr segment;
    std::memcpy(&segment, bytes.data() + header.e_phoff + i * sizeof segment, sizeof segment);
    if (!inside(segment.p_offset, segment.p_filesz)) return false;
  }
  return true;
}

Library::Library(const std::string& name, std::string_view bytes)
    : name_(escape_terminal(name)), handle_(nullptr, dlclose) {
  open(bytes);
  check_link();
  for (std::size_t i = 0; i < kHooks; ++i) functions_[i] = find(name_of(static_cast<Hook>(i)), bytes);
  if (!defines(Hook::Evict)) refuse("does not define uint32_t policy_evict(void)");
  link_->host = this;
}

// An exception cannot cross C frames, so ask() jumps back here to throw. Outside a call there is nowhere to
// jump to, so the plug-in's destructors cannot ask.
u64 Library::call(Hook hook, u64 first, u64 second, Host& host) {
  host_ = &host;
  link_->ask = ask;
  if (setjmp(way_out_) == 0) {
    try {
      const u64 result = enter(hook, first, second);
      link_->ask = nullptr;
      return result;
    } catch (const std::exception& error) {
      failure_ = std::make_exception_ptr(Violation("threw an exception: " + escape_terminal(error.what())));
    } catch (...) {
      failure_ = std::make_exception_ptr(Violation("threw an exception"));
    }
  }
  link_->ask = nullptr;
  std::rethrow_exception(failure_);
}

u64 Library::enter(Hook hook, u64 first, u64 second) {
  void* const function = functions_[static_cast<std::size_t>(hook)];
  const auto frame = static_cast<u32>(first);
  switch (hook) {
    case Hook::Evict:
      return reinterpret_cast<u32 (*)()>(function)();
    case Hook::Miss:
      reinterpret_cast<void (*)(u64)>(function)(first);
      break;
    case Hook::Forget:
    case Hook::Touch:
      reinterpret_cast<void (*)(u32)>(function)(frame);
      break;
    case Hook::Admit:
    case Hook::NextUse:
      reinterpret_cast<void (*)(u32, u64)>(function)(frame, second);
      break;
    default:
      reinterpret_cast<void (*)()>(function)();
  }
  return 0;
}

u64 Library::ask(void* library, u32 request, u64 argument) {
  auto& self = *static_cast<Library*>(library);
  try {
    return self.host_->answer(request, argument);
  } catch (...) {
    self.failure_ = std::current_exception();
  }
  std::longjmp(self.way_out_, 1);
}

// The loader shares a file that is opened twice, so each Library opens a copy.
void Library::open(std::string_view bytes) {
  if (!is_whole_object(bytes)) refuse("is not C (.c), C++ (.cpp), Python (.py) or a whole shared object");
  const Scratch scratch;
  const std::string copy = scratch / "policy.so";
  if (!std::ofstream(copy, std::ios::binary).write(bytes.data(), bytes.size()).flush()) {
    refuse(fmt::format("cannot be copied to {}: {}", escape_terminal(copy), std::strerror(errno)));
  }
  handle_.reset(dlopen(copy.c_str(), RTLD_NOW | RTLD_LOCAL));
  if (handle_) return;
  std::string_view cause = dlerror();
  if (cause.starts_with(copy + ": ")) cause.remove_prefix(copy.size() + 2);
  refuse("cannot be loaded: " + escape_terminal(cause));
}

void Library::check_link() {
  link_ = static_cast<fl_link*>(dlsym(handle_.get(), "faultline_link"));
  if (link_ == nullptr) refuse("does not include <faultline/policy.h>");
  if (link_->version != FAULTLINE_POLICY_VERSION) {
    refuse(fmt::format("was built for version {} of <faultline/policy.h>, and this faultline has version {}",
                       link_->version, FAULTLINE_POLICY_VERSION));
  }
  if (link_->called_too_early != 0)
    refuse("calls an fl_ function to set up a global variable: do that in policy_init()");
}

void* Library::find(const char* symbol, std::string_view bytes) {
  void* const function = dlsym(handle_.get(), symbol);
  // C++ takes other parameter types for an overload, which would silently never be called.
  if (function == nullptr && bytes.find(fmt::format("_Z{}{}", std::strlen(symbol), symbol)) != bytes.npos) {
    refuse(fmt::format("defines {}() with other parameters than <faultline/policy.h> gives it", symbol));
  }
  return function;
}

void Library::refuse(std::string_view why) const {
  throw std::invalid_argument(fmt::format("the policy {} {}", name_, why));
}

}  // namespace faultline::plugin
