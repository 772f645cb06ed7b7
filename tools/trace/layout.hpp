// What each process has mapped where, rebuilt from the kernel's events.
#pragma once

#include <memory>

#include "tools/trace/records.hpp"

namespace faultline::trace {

struct Region {
  PageRange range;
  Vpn origin;  // Where it began when it was mapped, before any part was unmapped.
  bool private_and_writable = false;
  u32 file = 0;  // A program's .bss counts as a continuation of its file.
  u64 file_page = 0;
  std::string name;
  u64 serial = 0;  // Equal for the pieces and copies of one mapping.
  PageSize page_size = kSmallestPage;
  bool executable = false;
  u32 maker = 0;  // What apply() was given when it was first mapped.

  Place place_of(VirtAddr address) const {
    return {file,
            file == 0 ? 0 : (file_page << page_size.shift) + (address - page_size.start_of(range.first))};
  }
};

// Generated code has no file to give it a lasting place, and its addresses are reused. So its place holds for
// an epoch: each address space starts a new one when it is made, and at each note::NewCode.
class Layout {
 public:
  explicit Layout(PageSize page_size) : page_size_(page_size) {}

  PageSize page_size() const { return page_size_; }
  void apply(const Moment& moment, const Event& event, u32 maker = 0);
  void start_epoch(Pid pid) { space_of(pid)->epoch = ++epochs_; }
  // 0 if there is no such process.
  u32 epoch_of(Pid pid) const;

  // The region that holds `page`, or null. It is valid until the next apply().
  const Region* find(Pid pid, Vpn page) {
    for (const Region* region : recent_) {
      if (region && pid == recent_pid_ && region->range.contains(page)) return region;
    }
    return search(pid, page);
  }

  Place place_of(Pid pid, VirtAddr address) {
    const Region* region = find(pid, page_size_.page_of(address));
    if (!region) return {};
    if (region->file != 0 || !region->executable) return region->place_of(address);
    return {kGeneratedCode | epoch_of(pid), address.value};
  }

  // A file's path on the machine that was traced, or nothing.
  std::string_view path_of(u32 file) const;

  // Whether events of this type change the layout.
  template <class Type>
  static constexpr bool kHeeds = std::is_same_v<Type, event::File> || std::is_same_v<Type, event::Map> ||
                                 std::is_same_v<Type, event::Unmap> || std::is_same_v<Type, event::Fork> ||
                                 std::is_same_v<Type, event::Exec> || std::is_same_v<Type, event::Exit>;

 private:
  struct Space : std::map<Vpn, Region> {  // By first page.
    u32 epoch = 0;
  };

  const Region* search(Pid pid, Vpn page);
  const std::shared_ptr<Space>& space_of(Pid pid);
  void map(Pid pid, const event::Map& map, u32 maker);
  void unmap(Pid pid, PageRange range);
  void fork(Pid parent, const event::Fork& fork);
  void forget_recent() { recent_[0] = recent_[1] = nullptr; }

  PageSize page_size_;
  std::map<Pid, std::shared_ptr<Space>> spaces_;
  std::map<u32, std::string> paths_;
  u64 mappings_ = 0;
  u32 epochs_ = 0;
  Pid recent_pid_ = 0;
  const Region* recent_[2] = {};  // A fault asks for one region of code and one of data.
};

// What follows the last slash.
constexpr std::string_view base_name(std::string_view path) { return path.substr(path.rfind('/') + 1); }

}  // namespace faultline::trace
