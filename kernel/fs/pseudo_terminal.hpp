// /dev/ptmx and /dev/pts. These terminals join guests only, and are none of the host's.
#pragma once

#include "kernel/fs/file.hpp"
#include "kernel/fs/virtual_node.hpp"

namespace faultline {

struct PseudoTerminal;

class PseudoTerminals {
 public:
  Result<FileRef> open_master(Caller& call, const NodeRef& node, int flags);
  // What /dev/pts holds.
  Children slaves() const;
  // Opens the controlling terminal of the caller's session. Gives null if that is none of these.
  Result<FileRef> open_controlling(Caller& call, int flags) const;
  // A session loses its terminal with its leader.
  void process_ended(const Process& process) const;
  // The pseudo-terminal that a session controls, or null.
  std::shared_ptr<PseudoTerminal> of_session(Pid session) const;

 private:
  std::map<u32, std::weak_ptr<PseudoTerminal>> by_number_;
};

}  // namespace faultline
