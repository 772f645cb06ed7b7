#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

// O_ASYNC: sends SIGIO to a file's owner when there is new input.
class InputSignals {
 public:
  // `owner` is a process, or a group if it is negative, or with 0 nobody.
  void set_owner(const FileRef& file, Pid owner);
  Pid owner(const FileRef& file) const;
  // Input comes only from system calls, so this is asked after each.
  void send_due(Caller& call);

 private:
  struct Owned {
    std::weak_ptr<File> file;
    Pid owner;
    u64 rings_heard;
  };

  std::vector<Owned> owned_;
};

}  // namespace faultline
