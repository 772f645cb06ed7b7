#include "tools/trace/perf_maps.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <charconv>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::trace {
namespace {

constexpr u64 kMostMapBytes = 64 << 20;  // Of all maps together.
constexpr std::size_t kMostOpenMaps = 64;
constexpr std::size_t kMostWarnings = 8;
constexpr std::size_t kLongestName = 512;

struct MapLine {
  u64 start;
  u64 end;
  std::string_view name;
};

struct Question {
  u64 map_size;
  Place place;
};

template <class Number>
bool take_number(std::string_view& text, Number& number, int base) {
  if (base == 16 && text.starts_with("0x")) text.remove_prefix(2);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  text.remove_prefix(end - text.data());
  return error == std::errc();
}

std::optional<MapLine> parse_line(std::string_view line) {
  u64 start = 0;
  u64 size = 0;
  for (u64* number : {&start, &size}) {
    if (!take_number(line, *number, 16) || !line.starts_with(' ')) return std::nullopt;
    line = trim(line);
  }
  if (line.empty() || start + size < start) return std::nullopt;
  return MapLine{start, start + size, line.substr(0, kLongestName)};
}

// V8 writes "JS:*name /path/script.js:12:5", where the sign tells which of its compilers made the code.
// Python writes "py::name:/path/script.py". Anything else is a function's name as it stands.
CodeName name_from(Place place, std::string_view text) {
  if (const std::size_t path = text.find(':', 4); text.starts_with("py::") && path != std::string_view::npos)
    return {place, std::string(text.substr(4, path - 4)), std::string(text.substr(path + 1))};
  const std::string_view kind = text.substr(0, text.find(':'));
  const std::size_t column = text.rfind(':');
  const std::size_t line = text.substr(0, column).rfind(':');
  const std::size_t path = std::min(text.find(" /"), text.find(" file:")) < line
                               ? std::min(text.find(" /"), text.find(" file:"))
                               : text.rfind(' ', line);
  const bool is_v8 = kind == "JS" || kind == "LazyCompile" || kind == "Function" || kind == "Eval" ||
                     kind == "Script" || kind == "InterpretedFunction";
  CodeName name{place, std::string(text)};
  if (!is_v8 || line == std::string_view::npos || path >= line || path <= kind.size()) return name;
  std::string_view number = text.substr(line + 1);
  if (!take_number(number, name.line, 10)) return name;
  std::string_view function = text.substr(kind.size() + 1, path - kind.size() - 1);
  function.remove_prefix(std::min(function.size(), function.find_first_not_of("*~^+")));
  name.function = function.empty() ? "(anonymous)" : function;
  name.source = text.substr(path + 1, line - path - 1);
  return name;
}

// The name that was written last for each address.
class NamedRanges {
 public:
  void add(const MapLine& line) {
    if (line.start == line.end) return;
    const std::string_view after = at(line.end);
    names_.erase(names_.lower_bound(line.start), names_.upper_bound(line.end));
    names_[line.start] = line.name;
    names_[line.end] = after;
  }

  std::string_view at(u64 address) const {
    const auto above = names_.upper_bound(address);
    return above == names_.begin() ? std::string_view() : std::prev(above)->second;
  }

 private:
  std::map<u64, std::string_view> names_;  // Each holds up to the next.
};

// A place gets the name that its address had when the code ran. Failing that it gets the first that was
// written later, as the JVM writes its whole map at exit. Returns how many lines made no sense.
u64 answer(std::string_view map, std::vector<Question> questions, std::map<Place, CodeName>& names) {
  std::ranges::sort(questions, {}, &Question::map_size);
  NamedRanges written;
  std::multimap<u64, Place> waiting;
  auto next = questions.begin();
  u64 damaged = 0;
  for (std::size_t at = 0;;) {
    for (; next != questions.end() && (next->map_size <= at || at >= map.size()); ++next) {
      const std::string_view name = written.at(next->place.offset);
      if (!name.empty()) names[next->place] = name_from(next->place, name);
      if (name.empty()) waiting.emplace(next->place.offset, next->place);
    }
    if (at >= map.size()) return damaged;
    const std::string_view text = map.substr(at, map.find('\n', at) - at);
    at += text.size() + 1;
    const std::optional<MapLine> line = parse_line(text);
    if (!line) {
      damaged += text.empty() ? 0 : 1;
      continue;
    }
    if (next != questions.end()) written.add(*line);
    for (auto late = waiting.lower_bound(line->start); late != waiting.end() && late->first < line->end;
         late = waiting.erase(late))
      names[late->second] = name_from(late->second, line->name);
  }
}

u64 size_of(const HostFd& file) {
  struct stat status {};
  return fstat(file.get(), &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
}

}  // namespace

void PerfMaps::on_event(const Moment& moment, const Event& event) {
  if (const auto* file = std::get_if<event::File>(&event)) return open(file->host_path);
  if (const auto* fork = std::get_if<event::Fork>(&event); fork && fork->kind == ForkKind::Fork) {
    inherited_[fork->child] = layout_.epoch_of(moment.pid);
    return begin_epoch(fork->child);
  }
  const bool exits = std::holds_alternative<event::Exit>(event);
  if (!exits && !std::holds_alternative<event::Exec>(event)) return;
  inherited_.erase(moment.pid);
  const auto found = open_.find(moment.pid);
  if (found == open_.end()) return;
  read(found->second);
  if (exits) return (void)open_.erase(found);
  // The next program may write the same file again.
  found->second.map = maps_.size();
  maps_.push_back({moment.pid});
}

void PerfMaps::open(std::string_view path) {
  std::string_view name = base_name(path);
  if (!name.starts_with("perf-")) return;
  name.remove_prefix(5);
  Pid pid = 0;
  if (!take_number(name, pid, 10) || name != ".map" || layout_.epoch_of(pid) == 0) return;
  if (const auto older = open_.find(pid); older != open_.end()) {
    read(older->second);
    open_.erase(older);
  }
  if (open_.size() >= kMostOpenMaps) return warn(pid, "is not read, because too many are in use at once");
  HostFd file(::open(std::string(path).c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
  if (!file) return warn(pid, "cannot be read");
  open_[pid] = {std::move(file), maps_.size()};
  maps_.push_back({pid});
  begin_epoch(pid);
}

bool PerfMaps::look_at(Pid pid) {
  const auto open = open_.find(pid);
  if (open == open_.end()) return false;
  const u64 size = size_of(open->second.file);
  return std::exchange(open->second.size, size) != size;
}

void PerfMaps::begin_epoch(Pid pid) {
  Epoch& epoch = epochs_[layout_.epoch_of(pid)];
  if (const auto parent = inherited_.find(pid); parent != inherited_.end()) epoch.inherited = parent->second;
  const auto open = open_.find(pid);
  if (open == open_.end()) return;
  epoch.map = open->second.map;
  epoch.size = open->second.size;
}

void PerfMaps::read(const Open& open) {
  Map& map = maps_[open.map];
  const u64 size = size_of(open.file);
  // A part of a map would give reused addresses their old names.
  if (size > kMostMapBytes - bytes_read_)
    return warn(map.pid, fmt::format("is not read, because a run's maps may have {} in all",
                                     format_size(kMostMapBytes)));
  map.text.resize(size);
  map.text.resize(std::max<ssize_t>(0, pread(open.file.get(), map.text.data(), size, 0)));
  bytes_read_ += size;
}

void PerfMaps::name(std::span<const Place> places, std::map<Place, CodeName>& names) {
  for (const auto& [pid, open] : std::exchange(open_, {})) read(open);
  // A child's own map is asked before its parent's.
  std::vector<std::pair<Place, u32>> unnamed;
  for (const Place& place : places) unnamed.emplace_back(place, place.file - kGeneratedCode);
  for (bool is_first = true; is_first || !unnamed.empty(); is_first = false) {
    std::vector<std::vector<Question>> questions(maps_.size());
    for (auto& [place, number] : unnamed) {
      const Epoch& epoch = epochs_[number];
      if (epoch.map) questions[*epoch.map].push_back({epoch.size, place});
      number = epoch.inherited < number ? epoch.inherited : 0;
    }
    for (std::size_t map = 0; map < maps_.size(); ++map) {
      if (!is_first && questions[map].empty()) continue;
      const u64 damaged = answer(maps_[map].text, std::move(questions[map]), names);
      if (damaged > 0 && is_first)
        warn(maps_[map].pid, fmt::format("has {} not of the form START SIZE NAME", counted(damaged, "line")));
    }
    std::erase_if(unnamed,
                  [&](const auto& entry) { return entry.second == 0 || names.contains(entry.first); });
  }
}

void PerfMaps::warn(Pid pid, std::string_view trouble) {
  if (warnings_.size() < kMostWarnings) warnings_.push_back(fmt::format("/tmp/perf-{}.map {}", pid, trouble));
}

}  // namespace faultline::trace
