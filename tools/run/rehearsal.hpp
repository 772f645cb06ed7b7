#pragma once

#include "kernel/kernel.hpp"

namespace faultline {

// Learns a run's future by making it once beforehand, with its output discarded and its changes refused.
class Rehearsal {
 public:
  // Sets `config` up for the real run, which this must outlive. Throws if the programs cannot be run twice.
  Rehearsal(Config& config, const std::vector<Program>& programs);

 private:
  // Tells whether the programs did without changing a file.
  bool record(const Config& config, const std::vector<Program>& programs);
  void spool_input(int source) const;

  HostFd recording_;
  HostFd input_;  // Stands in for a standard input that cannot be read twice.
  std::unique_ptr<Future> future_;
};

}  // namespace faultline
