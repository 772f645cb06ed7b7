#pragma once

#include "kernel/fs/path.hpp"

namespace faultline {

// `mode` less the umask, and less what no guest may set.
mode_t creation_mode(const Caller& call, u32 mode);

// Makes an entry at a vacant place, if guests may, by calling make(host directory, name, mode), which behaves
// as mkdirat() does. The mode is `requested_mode` less the umask. Gives the directory.
using MakeEntry = std::function<int(int, const char*, mode_t)>;
Result<HostNodeRef> make_entry(Caller& call, const Place& place, u32 requested_mode, const MakeEntry& make);

}  // namespace faultline
