#pragma once

#include <array>

#include "kernel/events.hpp"

namespace faultline::report {

struct Tally {
  std::array<u64, kFaultKinds> kinds{};
  u64 faults = 0;
  u64 refaults = 0;
  Nanoseconds waited = 0;

  u64 major_faults() const {
    return kinds[static_cast<u8>(FaultKind::File)] + kinds[static_cast<u8>(FaultKind::Swap)];
  }

  void add(const event::Fault& fault, bool is_refault) {
    ++kinds[static_cast<std::size_t>(fault.kind)];
    ++faults;
    refaults += is_refault ? 1 : 0;
    waited += fault.waited;
  }

  void add(const Tally& other) {
    for (std::size_t kind = 0; kind < kFaultKinds; ++kind) kinds[kind] += other.kinds[kind];
    faults += other.faults;
    refaults += other.refaults;
    waited += other.waited;
  }
};

template <class Subject>
struct Row {
  Subject subject;
  Tally tally;
};

template <class Subject>
using Table = std::vector<Row<Subject>>;

}  // namespace faultline::report
