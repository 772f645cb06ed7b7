// The programs that a run starts: PROGRAM, --copies, --also and --nice.
#pragma once

#include "kernel/kernel.hpp"
#include "tools/support/command.hpp"

namespace faultline {

class Workload {
 public:
  std::vector<Option> options();
  // In the order in which they start. Throws std::invalid_argument if the options do not agree.
  std::vector<Program> programs() const;

 private:
  std::vector<std::string> first_;
  u64 copies_ = 1;
  std::vector<std::vector<std::string>> others_;
  std::vector<int> nice_;
};

}  // namespace faultline
