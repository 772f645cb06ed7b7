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
};

// A byte of a file. Unlike an address, it is the same in every process. File 0 is no file.
struct Place {
  u32 file = 0;
  u64 offset = 0;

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

// The variable, or else the section, that fills some pages of a program or library.
struct DataName {
  Place place;
  u64 pages = 0;
  std::string name;
};

struct Symbols {
  std::map<Place, CodeName> code;
  std::map<Place, DataName> data;
  PageSize page_size = kSmallestPage;  // That of the run.
};

// The addresses of the calls in progress, innermost first.
using CallStack = std::span<const VirtAddr>;

// Is told a trace's records, in order.
class Listener : public EventSink {
 public:
  // The callers of the next fault.
  virtual void on_stack(CallStack /*callers*/) {}
  virtual void on_reference(Reference /*reference*/) {}
};

}  // namespace faultline::trace
