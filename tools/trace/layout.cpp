#include "tools/trace/layout.hpp"

namespace faultline::trace {

void Layout::apply(const Moment& moment, const Event& event, u32 maker) {
  const auto handle = Overloaded{
      [&](const event::File& file) { paths_[file.number] = file.host_path; },
      [&](const event::Map& mapped) { map(moment.pid, mapped, maker); },
      [&](const event::Unmap& unmapped) { unmap(moment.pid, unmapped.range); },
      [&](const event::Fork& forked) { fork(moment.pid, forked); },
      [&](const event::Exec&) {
        spaces_.erase(moment.pid);
        start_epoch(moment.pid);
      },
      [&](const event::Exit&) { spaces_.erase(moment.pid); },
      [](const auto&) {},
  };
  std::visit(
      [&]<class Type>(const Type& details) {
        handle(details);
        if (kHeeds<Type>) forget_recent();
      },
      event);
}

u32 Layout::epoch_of(Pid pid) const {
  const auto space = spaces_.find(pid);
  return space == spaces_.end() ? 0 : space->second->epoch;
}

std::string_view Layout::path_of(u32 file) const {
  const auto path = paths_.find(file);
  return path == paths_.end() ? std::string_view() : path->second;
}

const Region* Layout::search(Pid pid, Vpn page) {
  const Space& space = *space_of(pid);
  const auto above = space.upper_bound(page);
  if (above == space.begin()) return nullptr;
  const Region& region = std::prev(above)->second;
  if (!region.range.contains(page)) return nullptr;
  recent_[1] = pid == recent_pid_ ? recent_[0] : nullptr;
  recent_pid_ = pid;
  return recent_[0] = &region;
}

const std::shared_ptr<Layout::Space>& Layout::space_of(Pid pid) {
  std::shared_ptr<Space>& space = spaces_[pid];
  if (!space) space = std::make_shared<Space>();
  return space;
}

void Layout::map(Pid pid, const event::Map& map, u32 maker) {
  if (map.range.end <= map.range.first) return;
  // mprotect() maps a part again, and it is still the same memory.
  const Region* old = search(pid, map.range.first);
  const bool is_old = old && old->name == map.name;
  const Vpn origin = is_old ? old->origin : map.range.first;
  if (is_old) maker = old->maker;
  unmap(pid, map.range);
  Region region{map.range,   origin,        map.protection.write && !map.shared,
                map.file,    map.file_page, std::string(map.name),
                ++mappings_, page_size_,    map.protection.execute,
                maker};
  // Loaders put .bss in nameless memory directly after the file's writable segment.
  const Region* below = search(pid, map.range.first - 1);
  if (map.file == 0 && map.name.empty() && !region.executable && below && below->file != 0 &&
      below->private_and_writable) {
    region.file = below->file;
    region.file_page = below->file_page + below->range.size();
    region.name = below->name;
    region.private_and_writable = false;  // What follows .bss is no more of it.
  }
  space_of(pid)->emplace(map.range.first, std::move(region));
}

void Layout::unmap(Pid pid, PageRange range) {
  if (range.end <= range.first) return;
  Space& space = *space_of(pid);
  for (const Vpn edge : {range.first, range.end}) {
    const auto above = space.lower_bound(edge);
    if (above == space.begin()) continue;
    Region& lower = std::prev(above)->second;
    if (lower.range.end <= edge) continue;
    Region upper = lower;
    lower.range.end = upper.range.first = edge;
    upper.file_page += lower.range.size();
    space.emplace(edge, std::move(upper));
  }
  space.erase(space.lower_bound(range.first), space.lower_bound(range.end));
}

void Layout::fork(Pid parent, const event::Fork& fork) {
  if (fork.kind == ForkKind::Vfork) spaces_[fork.child] = space_of(parent);
  if (fork.kind != ForkKind::Fork) return;
  spaces_[fork.child] = std::make_shared<Space>(*space_of(parent));
  start_epoch(fork.child);
}

}  // namespace faultline::trace
