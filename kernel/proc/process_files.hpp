#pragma once

#include <memory>

namespace faultline {

class DescriptorTable;
struct Whereabouts;

// A process's part of the file system. clone() can share either half.
struct ProcessFiles {
  std::shared_ptr<DescriptorTable> descriptors;
  std::shared_ptr<Whereabouts> whereabouts;  // The working directory and the umask.
};

}  // namespace faultline
