// The names of a running guest's functions and variables, for the debugger.
#pragma once

#include "kernel/kernel.hpp"
#include "tools/trace/elf_file.hpp"

namespace faultline::debug {

class GuestSymbols {
 public:
  explicit GuestSymbols(Kernel& kernel) : kernel_(kernel) {}

  // It must hear of every file.
  void add_file(const event::File& file) { images_[file.number].path = file.host_path; }

  // The function or variable that holds `address`, or "".
  std::string name_at(Pid pid, VirtAddr address);
  // Each function or variable of this name, where the process has it.
  std::vector<trace::Extent> find(Pid pid, std::string_view name);

  PageSize page_size() const { return kernel_.machine.page_size; }

 private:
  struct Image {
    std::string path;  // Until it has been read.
    std::unique_ptr<trace::ElfFile> file;
    std::vector<trace::Extent> symbols;
    std::multimap<std::string, trace::Extent, std::less<>> by_name;
  };
  struct Loaded {
    const Image* image;
    u64 bias;  // What was added to the addresses that it was linked for.
  };

  const Image& image(u32 file);
  std::vector<Loaded> loaded_in(Pid pid);

  Kernel& kernel_;
  std::map<u32, Image> images_;
};

}  // namespace faultline::debug
