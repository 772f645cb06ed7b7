#pragma once

#include <sys/epoll.h>

#include <list>

#include "kernel/fs/file.hpp"

namespace faultline {

// An epoll instance. It asks each of its files in turn, and knows an edge by the count of the file's bell.
class Epoll : public File {
 public:
  using File::File;
  ~Epoll() override;

  // epoll_ctl().
  Result<> change(int operation, int fd, const FileRef& file, PollEvent event);
  // Gives up to `most` events, and counts them as reported.
  std::vector<PollEvent> collect(Caller& call, u64 most);

  u32 ready(Caller& call, u32 wanted) override;
  Bell* bell() override;
  void watch(Caller& call, u32 wanted) override;

 private:
  struct Interest {
    int fd;
    std::weak_ptr<File> file;
    PollEvent event;
    bool spent = false;        // A one-shot that has been reported.
    u64 reported_at = kNever;  // The bell's count when it last was.

    bool is_quiet(File& watched) const {
      return spent || ((event.events & EPOLLET) != 0 && reported_at == watched.bell()->rings);
    }
  };

  static u32 news(Caller& call, const Interest& interest);
  bool holds_another() const;

  std::list<Interest> interests_;
  Bell changed_;
  u64 changes_ = 0;
  int watchers_ = 0;  // The interests that other instances have in this one.
};

}  // namespace faultline
