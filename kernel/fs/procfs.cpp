#include "kernel/fs/procfs.hpp"

namespace faultline {

NodeRef proc_directory(Kernel&) {
  return virtual_directory([] { return VirtualNode::Children(); });
}

NodeRef sys_directory() {
  return virtual_directory([] { return VirtualNode::Children(); });
}

}  // namespace faultline
