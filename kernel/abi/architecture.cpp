#include "kernel/abi/architecture.hpp"

namespace faultline {
namespace {

// A 64-bit host has no use for O_LARGEFILE.
constexpr OpenFlags kHostOpenFlags{
    .direct = O_DIRECT, .large_file = 0, .directory = O_DIRECTORY, .no_follow = O_NOFOLLOW};

int translated(int flags, const OpenFlags& from, const OpenFlags& to) {
  int kept = flags, moved = 0;
  for (const auto flag :
       {&OpenFlags::direct, &OpenFlags::large_file, &OpenFlags::directory, &OpenFlags::no_follow}) {
    kept &= ~(from.*flag);
    if ((flags & from.*flag) != 0) moved |= to.*flag;
  }
  return kept | moved;
}

}  // namespace

int Architecture::open_flags_from_guest(int flags) const {
  return translated(flags, facts().open_flags, kHostOpenFlags);
}

int Architecture::open_flags_for_guest(int flags) const {
  return translated(flags, kHostOpenFlags, facts().open_flags);
}

}  // namespace faultline
