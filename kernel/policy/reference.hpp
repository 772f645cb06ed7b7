// The reference string: everything that a policy's decisions can depend on.
#pragma once

#include "kernel/policy/policy.hpp"

namespace faultline {

struct Reference {
  enum class Kind : u8 {
    Read,
    Write,
    Free,   // The page ceases to exist. If it has a frame, that is the next one to be filled.
    Clean,  // The program had the page written back.
    Tick,   // The timer interrupt. It has no page.
  };

  PageId page;
  Kind kind = Kind::Read;

  friend bool operator==(const Reference&, const Reference&) = default;
};

constexpr bool is_access(Reference::Kind kind) { return kind <= Reference::Kind::Write; }

// Takes a live run's references. Repeats are collapsed: a page follows itself only as a write after a read.
class ReferenceSink {
 public:
  virtual ~ReferenceSink() = default;
  virtual void record(Reference reference) = 0;
  // Reads and writes only. Nearly all of an exact string comes this way.
  virtual void record_all(std::span<const Reference> references) {
    for (const Reference reference : references) record(reference);
  }
};

// Foretells a live run from a recording of it.
class Future {
 public:
  virtual ~Future() = default;
  // Called for each reference in turn, of every kind. Gives nothing once the run departs from the recording.
  virtual std::optional<NextUse> advance(Reference reference) = 0;
};

}  // namespace faultline
