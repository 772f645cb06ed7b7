#include "kernel/fs/epoll.hpp"

#include <algorithm>

#include "kernel/fs/host_stream.hpp"

namespace faultline {

Epoll::~Epoll() {
  for (const Interest& interest : interests_) {
    if (const auto inner = std::dynamic_pointer_cast<Epoll>(interest.file.lock())) --inner->watchers_;
  }
}

// Instances nest one deep at most, which rules out loops.
Result<> Epoll::change(int operation, int fd, const FileRef& file, PollEvent event) {
  if (file->bell() == nullptr) return fail(EPERM);
  if (file.get() == this || operation < EPOLL_CTL_ADD || operation > EPOLL_CTL_MOD) return fail(EINVAL);
  std::erase_if(interests_, [](const Interest& interest) { return interest.file.expired(); });
  const auto found = std::find_if(interests_.begin(), interests_.end(), [&](const Interest& interest) {
    return interest.fd == fd && interest.file.lock() == file;
  });
  const bool adds = operation == EPOLL_CTL_ADD;
  if (adds != (found == interests_.end())) return fail(adds ? EEXIST : ENOENT);
  if (auto* const inner = dynamic_cast<Epoll*>(file.get())) {
    if (adds && (watchers_ > 0 || inner->holds_another())) return fail(ELOOP);
    inner->watchers_ += adds ? 1 : operation == EPOLL_CTL_DEL ? -1 : 0;
  }
  if (!adds) interests_.erase(found);
  if (operation != EPOLL_CTL_DEL) interests_.push_back({fd, file, event});
  ++changes_;
  changed_.ring();
  return {};
}

bool Epoll::holds_another() const {
  return std::any_of(interests_.begin(), interests_.end(), [](const Interest& interest) {
    return std::dynamic_pointer_cast<Epoll>(interest.file.lock()) != nullptr;
  });
}

// The events that an interest has to report now.
u32 Epoll::news(Caller& call, const Interest& interest) {
  const FileRef file = interest.file.lock();
  if (!file || interest.is_quiet(*file)) return 0;
  const u32 wanted = interest.event.events;
  return file->ready(call, wanted) & (wanted | EPOLLERR | EPOLLHUP);
}

std::vector<PollEvent> Epoll::collect(Caller& call, u64 most) {
  std::vector<PollEvent> events;
  std::list<Interest> reported;  // These go to the back, so that every file gets its turn.
  for (auto next = interests_.begin(); next != interests_.end() && events.size() < most;) {
    const auto interest = next++;
    const u32 happened = news(call, *interest);
    if (happened == 0) continue;
    events.push_back({happened, interest->event.data});
    interest->spent = (interest->event.events & EPOLLONESHOT) != 0;
    interest->reported_at = interest->file.lock()->bell()->rings;
    reported.splice(reported.end(), interests_, interest);
  }
  interests_.splice(interests_.end(), reported);
  return events;
}

u32 Epoll::ready(Caller& call, u32) {
  const auto has_news = [&](const Interest& interest) { return news(call, interest) != 0; };
  return std::any_of(interests_.begin(), interests_.end(), has_news) ? kReadable : 0;
}

Bell* Epoll::bell() {
  changed_.rings = changes_;
  for (const Interest& interest : interests_) {
    if (const FileRef file = interest.file.lock()) changed_.rings += file->bell()->rings;
  }
  return &changed_;
}

void Epoll::watch(Caller& call, u32) {
  call.wait_on(changed_.sleepers);
  for (const Interest& interest : interests_) {
    const FileRef file = interest.file.lock();
    if (!file || interest.spent) continue;
    // A host descriptor that stays ready would wake the call again and again, with nothing new to report.
    if (interest.is_quiet(*file) && dynamic_cast<HostStream*>(file.get()) != nullptr) {
      call.wait_on(file->bell()->sleepers);
    } else {
      file->watch(call, interest.event.events);
    }
  }
}

}  // namespace faultline
