// Finds names for the code that a run's faults came from, in the files that it ran.
#pragma once

#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/trace/layout.hpp"

namespace faultline::trace {

// Tells while the run goes on whether code is an allocator's wrapper, as its SiteName will.
class Wrappers {
 public:
  explicit Wrappers(const Layout& layout);
  ~Wrappers();

  // A stripped file's function has no name to go by. It is a wrapper if one that is named as such called it.
  enum class Role : u8 { Site, Nameless, Library, Allocator };

  Role& role_of(Place place) {
    const auto [known, is_new] = known_.try_emplace(place);
    if (is_new) known->second = look_up(place);
    return known->second;
  }

 private:
  struct File;

  Role look_up(Place place);

  const Layout& layout_;
  std::map<u32, std::unique_ptr<File>> files_;
  boost::unordered_flat_map<Place, Role> known_;
};

// Listens to a run, and notes the places that will need names.
class Symbolizer final : public Listener {
 public:
  explicit Symbolizer(PageSize page_size) : layout_(page_size) {}

  void on_event(const Moment& moment, const Event& event) override;
  void on_note(const Moment& moment, const Note& told) override;
  void on_stack(CallStack callers) override { callers_.assign(callers.begin(), callers.end()); }

  void on_fault(Pid pid, VirtAddr pc) {
    note(pid, pc, code_);
    for (const VirtAddr caller : callers_) note(pid, caller, code_);
    callers_.clear();
  }

  // Reads the host's files. One that is gone, or is not ELF, gets no names.
  Symbols resolve() const;
  // The places that no file can name.
  std::vector<Place> generated_places() const;

  Layout& layout() { return layout_; }

 private:
  // An address that is noted already, for as long as the layout stays as it is.
  struct Noted {
    VirtAddr address;
    Pid pid = 0;
    u32 layout = 0;

    friend bool operator==(const Noted&, const Noted&) = default;
  };

  struct Wanted {
    boost::unordered_flat_set<Place> places;
    std::array<Noted, 512> noted{};
  };

  void note(Pid pid, VirtAddr address, Wanted& wanted) {
    const Noted now{address, pid, layout_changes_};
    Noted& noted = wanted.noted[address.value % wanted.noted.size()];
    if (noted == now) return;
    noted = now;
    add_place(pid, address, wanted);
  }

  void add_place(Pid pid, VirtAddr address, Wanted& wanted);

  Layout layout_;
  std::vector<VirtAddr> callers_;
  Wanted code_;
  Wanted sites_;
  u32 layout_changes_ = 1;
};

}  // namespace faultline::trace
