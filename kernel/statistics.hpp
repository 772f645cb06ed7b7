#pragma once

#include <array>
#include <map>

#include "kernel/events.hpp"

namespace faultline {

// Counts events. Whatever is counted here can be counted again from a trace.
struct Statistics : EventSink {
  std::array<u64, kFaultKinds> faults{};
  u64 frame_fills = 0;
  u64 evictions = 0;
  u64 direct_evictions = 0;
  u64 swap_reads = 0;
  u64 swap_writes = 0;
  u64 file_reads = 0;
  u64 file_writes = 0;
  u64 daemon_wakeups = 0;
  u64 daemon_freed = 0;
  u64 forks = 0;
  u64 execs = 0;
  std::map<std::string_view, u64> mechanisms;

  u64 faults_of(FaultKind kind) const { return faults[static_cast<std::size_t>(kind)]; }
  u64 served_faults() const;
  // Linux 6.1 also counts the second attempt at a fault, which some mechanisms model.
  u64 total_faults() const;
  u64 minor_faults() const { return served_faults() - major_faults(); }
  u64 major_faults() const { return faults_of(FaultKind::File) + faults_of(FaultKind::Swap); }

  void on_event(const Moment& moment, const Event& event) override;
};

}  // namespace faultline
