// /dev. Of the host's devices only the terminal is real: the rest are made here.
#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

NodeRef dev_directory(FileSystem& fs);
NodeRef terminal_node();
// Opens the device that has the node's number, wherever the node is. Any that this kernel lacks is refused.
Result<FileRef> open_device(Caller& call, const NodeRef& node, int flags);
// This kernel's version of a host device such as /dev/null, or null if it has none.
FileRef inherit_device(const FileStatus& status, int flags);

}  // namespace faultline
