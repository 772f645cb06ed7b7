// What a trace holds besides the kernel's events. docs/trace-format.md describes the bytes.
#pragma once

#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernel/events.hpp"
#include "kernel/policy/reference.hpp"

namespace faultline::trace {

inline constexpr u32 kFormatVersion = 2;
inline constexpr std::size_t kLongestText = 4096;
inline constexpr std::size_t kMostArguments = 1024;
inline constexpr std::size_t kDeepestStack = 128;

// A trace cannot be written or read. The message is for the user.
struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// How much of the reference string a trace holds.
enum class References : u8 { None, Sampled, Exact };

// A sampled string has each page's first touch, and starts afresh after this many pages.
inline constexpr u32 kSamplePages = 256;

// The machine that the program ran on.
struct RunInfo {
  std::vector<std::string> command;
  std::string policy;
  u32 frames = 0;
  bool pageout = false;
  bool stacks = false;
  References references = References::None;
  PageSize page_size = kSmallestPage;
  bool allocations = false;
  bool starts_late = false;  // What comes before note::Opening only sets the scene.
  bool has_own_root = false;
  bool huge_pages = false;
  Nanoseconds fault_cost = 0;  // These two are 0 in a trace of version 1.
  Nanoseconds disk_cost = 0;   // Of one page.
};

// Code that is in no file has this plus its epoch (see Layout) as its file, and its address as its offset.
inline constexpr u32 kGeneratedCode = u32{1} << 31;

// A byte of a file. Unlike an address, it is the same in every process. File 0 is no file.
struct Place {
  u32 file = 0;
  u64 offset = 0;

  bool is_in_file() const { return file != 0 && file < kGeneratedCode; }
  friend auto operator<=>(const Place&, const Place&) = default;  // NOLINT(*-nullptr)
  friend std::size_t hash_value(const Place& place) { return place.offset ^ (u64{place.file} << 40); }
};

struct CodeName {
  Place place;
  std::string function;
  std::string source;  // A path, or nothing.
  u32 line = 0;
  std::string text;  // What the line says.
};

// Code that asked for memory. A wrapper that was inlined there counts as its caller.
struct SiteName : CodeName {
  bool is_wrapper = false;  // It only passes the request along.
};

// The variable, or else the section, that fills some pages of a program or library.
struct DataName {
  Place place;
  u64 pages = 0;
  std::string name;
};

struct Symbols {
  std::map<Place, CodeName> code;
  std::map<Place, DataName> data;
  std::map<Place, SiteName> sites;
  PageSize page_size = kSmallestPage;  // That of the run.
};

// The addresses of the calls in progress, innermost first.
using CallStack = std::span<const VirtAddr>;

// What a trace has that the kernel does not know. A note has a thread, but no time of its own.
namespace note {

// An allocator returned. A `caller` is within the nearest call that is not a wrapper's.
struct Allocate {
  VirtAddr address;  // 0 if realloc() failed, and so kept the old block.
  u64 size;
  VirtAddr caller;
  bool resizes;  // It takes the place of the block that this thread released last.
};

struct Release {
  VirtAddr address;
  bool resizes;
};

// The next fault is within an allocator, which has not yet said where the block is.
struct InAllocator {
  VirtAddr caller;
};

// The process has named more of its generated code, so a new epoch begins.
struct NewCode {};

// The part of the run that --from chose begins.
struct Opening {};

}  // namespace note

using Note = std::variant<note::Allocate, note::Release, note::InAllocator, note::NewCode, note::Opening>;

// Is told a trace's records, in order.
class Listener : public EventSink {
 public:
  // The callers of the next fault, or the code that makes the next mapping and its callers.
  virtual void on_stack(CallStack /*callers*/) {}
  virtual void on_note(const Moment& /*moment*/, const Note& /*note*/) {}
  virtual void on_reference(Reference /*reference*/) {}
};

}  // namespace faultline::trace
