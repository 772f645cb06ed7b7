#pragma once

#include <string>

#include "kernel/host_fd.hpp"

namespace faultline {

// A host directory that lasts as long as the run. A second process removes it, so that it goes even if this
// one is killed.
class PrivateFolder {
 public:
  // Throws if it cannot be made.
  PrivateFolder();
  PrivateFolder(const PrivateFolder&) = delete;
  PrivateFolder& operator=(const PrivateFolder&) = delete;
  ~PrivateFolder();

  const std::string& path() const { return path_; }

 private:
  int start_remover();

  std::string path_;
  HostFd lifeline_;  // The remover starts work when this is closed.
  pid_t remover_ = 0;
};

}  // namespace faultline
