// /proc and /sys, which describe the emulated machine and never the host.
#pragma once

#include "kernel/fs/virtual_node.hpp"

namespace faultline {

class Kernel;

NodeRef proc_directory(Kernel& kernel);
NodeRef sys_directory();

}  // namespace faultline
