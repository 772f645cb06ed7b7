// Everything that the kernel tells the outside. Statistics, the log and the trace all listen here.
// Text in an event is valid only during the call that delivers it.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "emulator/types.hpp"

namespace faultline {

using Pid = i32;

// An anonymous page's identity is a serial number. A file page's is its file's number and its place there.
inline constexpr unsigned kFileNumberShift = 36;
constexpr PageId file_page_id(u32 file, u64 index) { return PageId(u64{file} << kFileNumberShift | index); }
constexpr u32 file_number_of(PageId page) { return static_cast<u32>(page.value >> kFileNumberShift); }
constexpr u64 file_index_of(PageId page) { return page.value & ((u64{1} << kFileNumberShift) - 1); }

inline constexpr std::size_t kFaultKinds = 9;
// Traces store this by value: add to its end only.
enum class ForkKind : u8 { Fork, Vfork, Thread };

namespace event {

// A fault was served. It follows the evictions, write-backs and fills that it caused.
struct Fault {
  FaultKind kind;
  Access access;
  bool in_system_call;  // The kernel touched the page for the program.
  Vpn vpn;
  VirtAddr pc;
  PageId page;
  Frame frame;
  Nanoseconds waited;  // For the disk.
  u32 offset = 0;      // Of the access, within the page.
};

// A page was put into a frame: for a fault, for read() or write(), or ahead of need.
struct Fill {
  PageId page;
  Frame frame;
  FillSource source;
  bool ahead;
};

// A page lost all its mappings. It stays in its frame, in the free pool, until the frame's next Fill.
struct Evict {
  PageId page;
  Frame frame;
  Evictor by;
  std::string_view why;  // Completes "chosen because ...".
  std::optional<Frame> hand;
};

// A page was taken back from the free pool.
struct Rescue {
  PageId page;
  Frame frame;
};

// A dirty page was written to a swap slot or, with none, to its file.
struct WriteBack {
  PageId page;
  Frame frame;
  std::optional<SwapSlot> slot;
};

// A page ceased to exist, and gave up what it held.
struct Free {
  PageId page;
  std::optional<Frame> frame;
  std::optional<SwapSlot> slot;
};

struct DaemonWake {
  u32 free_frames;
};

struct DaemonSleep {
  u32 free_frames;
  u32 freed;
};

// The page cache gave a file its number.
struct File {
  u32 number;
  std::string_view host_path;
};

// A region appeared in the process's address space, in place of whatever was there.
struct Map {
  PageRange range;
  Protection protection;
  bool shared;
  u32 file;  // Its number, or 0.
  u64 file_page;
  std::string_view name;  // A path, "[heap]", "[stack]" or nothing.
};

struct Unmap {
  PageRange range;
};

// After Fork the child has a copy of the address space. After Vfork it shares it until Exec or Exit.
struct Fork {
  ForkKind kind;
  Pid child;
};

// The process has a new, empty address space. The program's Map events follow.
struct Exec {
  std::string_view path;
  std::span<const std::string> arguments;
};

struct Exit {
  int status;  // As a shell gives it: 128 + N for signal N.
};

// The machine's state, at each timer tick and at the end.
struct Sample {
  u64 instructions;
  u32 resident_frames;
  u32 free_frames;
  u32 swap_slots;
};

// A step of an optional mechanism, such as load control or compression.
struct Mechanism {
  std::string_view name;  // "group.counter", where the statistics add up its amounts. A literal.
  u64 amount;
  std::optional<PageId> page;
};

// Something that the user should read, such as why a process was killed.
struct Notice {
  std::string_view text;
};

// An access was not allowed, and the thread gets a signal for it. Garbage collectors do this on purpose.
struct Refused {
  Access access;
  VirtAddr address;
  VirtAddr pc;
  bool handled;  // The program has a handler for the signal.
};

// The program called faultline_phase().
struct Phase {
  std::string_view name;
  u64 instructions;
};

}  // namespace event

using Event = std::variant<event::Fault, event::Fill, event::Evict, event::Rescue, event::WriteBack,
                           event::Free, event::DaemonWake, event::DaemonSleep, event::File, event::Map,
                           event::Unmap, event::Fork, event::Exec, event::Exit, event::Sample,
                           event::Mechanism, event::Notice, event::Refused, event::Phase>;

// When an event happened, and who was running.
struct Moment {
  Nanoseconds time = 0;
  Pid pid = 0;
  Pid tid = 0;
};

class EventSink {
 public:
  virtual ~EventSink() = default;
  virtual void on_event(const Moment& moment, const Event& event) = 0;
};

constexpr std::string_view name_of(FaultKind kind) {
  constexpr std::string_view kNames[kFaultKinds] = {
      "zero_fill", "file", "swap", "cow", "reclaim", "minor", "sole_owner", "compressed", "soft_bit"};
  return kNames[static_cast<std::size_t>(kind)];
}

// Builds a visitor for std::visit out of lambdas.
template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace faultline
