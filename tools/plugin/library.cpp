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
  find(evict, "policy_evict", bytes);
  find(init, "policy_init", bytes);
  find(finish, "policy_finish", bytes);
  find(miss, "policy_miss", bytes);
  find(admit, "policy_admit", bytes);
  find(forget, "policy_forget", bytes);
  find(tick, "policy_tick", bytes);
  find(touch, "policy_touch", bytes);
  find(next_use, "policy_next_use", bytes);
  if (evict == nullptr) refuse("does not define uint32_t policy_evict(void)");
}

// The loader shares a file that is opened twice, so each Library opens a copy.
void Library::open(std::string_view bytes) {
  if (!is_whole_object(bytes)) refuse("is not C (.c), C++ (.cpp) or a whole shared object");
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
  link = static_cast<fl_link*>(dlsym(handle_.get(), "faultline_link"));
  if (link == nullptr) refuse("does not include <faultline/policy.h>");
  if (link->version != FAULTLINE_POLICY_VERSION) {
    refuse(fmt::format("was built for version {} of <faultline/policy.h>, and this faultline has version {}",
                       link->version, FAULTLINE_POLICY_VERSION));
  }
  if (link->called_too_early != 0)
    refuse("calls an fl_ function to set up a global variable: do that in policy_init()");
}

template <class Function>
void Library::find(Function*& function, const char* symbol, std::string_view bytes) {
  function = reinterpret_cast<Function*>(dlsym(handle_.get(), symbol));
  // C++ takes other parameter types for an overload, which would silently never be called.
  if (function == nullptr && bytes.find(fmt::format("_Z{}{}", std::strlen(symbol), symbol)) != bytes.npos) {
    refuse(fmt::format("defines {}() with other parameters than <faultline/policy.h> gives it", symbol));
  }
}

void Library::refuse(std::string_view why) const {
  throw std::invalid_argument(fmt::format("the policy {} {}", name_, why));
}

}  // namespace faultline::plugin
