#include "kernel/fs/socket.hpp"

#include "kernel/fs/virtual_node.hpp"

namespace faultline {

SocketRef SocketTable::find(const std::string& key) const {
  const auto found = bound_.find(key);
  return found == bound_.end() ? nullptr : found->second.lock();
}

void SocketTable::add(const std::string& key, const SocketRef& socket) {
  std::erase_if(bound_, [](const auto& entry) { return entry.second.expired(); });
  bound_[key] = socket;
}

Result<PassedFile> SocketTable::pass(FileRef file) const {
  constexpr long kMostInFlight = 1024;
  if (tickets_.use_count() > kMostInFlight) return fail(ETOOMANYREFS);
  return PassedFile{std::move(file), tickets_};
}

Socket::Socket(Caller& call, int its_type, int its_flags)
    : File(call.fs.unnamed_node(S_IFSOCK | 0777, "socket"), O_RDWR | its_flags),
      type(its_type),
      owner{call.process.pid, geteuid(), getegid()},
      fs_(call.fs) {}

Socket::~Socket() { shut_down(true, true); }

void Socket::join(Socket& a, Socket& b) {
  for (const auto& [near, far] : {std::pair(&a, &b), std::pair(&b, &a)}) {
    near->peer_ = far->weak_from_this();
    near->peer_name = far->name;
    near->peer_owner = far->owner;
    near->connected_ = true;
  }
}

Result<> Socket::listen() {
  if (type == SOCK_DGRAM) return fail(EOPNOTSUPP);
  if (name.empty() || connected_) return fail(EINVAL);
  listening_ = true;
  return {};
}

Result<> Socket::connect(Caller& call, const SocketRef& target) {
  if (target->type != type) return fail(EPROTOTYPE);
  if (type == SOCK_DGRAM) {
    peer_ = target;
    peer_name = target->name;
    connected_ = true;
    return {};
  }
  if (connected_ || listening_) return fail(connected_ ? EISCONN : EINVAL);
  if (!target->listening_ || target->backlog_.size() >= SOMAXCONN) return fail(ECONNREFUSED);
  const auto far_end = std::make_shared<Socket>(call, type, 0);
  far_end->name = target->name;
  join(*this, *far_end);
  peer_owner = target->owner;
  target->backlog_.push_back(far_end);
  target->bell_.ring();
  return {};
}

Result<SocketRef> Socket::accept() {
  if (!listening_ || (reading_shut_ && backlog_.empty())) return fail(EINVAL);
  if (backlog_.empty()) return fail(EAGAIN);
  SocketRef socket = std::move(backlog_.front());
  backlog_.pop_front();
  return socket;
}

void Socket::shut_down(bool reading, bool writing) {
  reading_shut_ |= reading;
  writing_shut_ |= writing;
  bell_.ring();
  const SocketRef peer = peer_.lock();
  if (!peer || type == SOCK_DGRAM) return;
  peer->reading_shut_ |= writing;
  peer->writing_shut_ |= reading;
  peer->bell_.ring();
}

// A message costs something even if it is empty.
u64 Socket::room() const { return kCapacity - std::min(kCapacity, queued_ + inbox_.size() * 256); }

Result<u64> Socket::send(IoBuffer& buffer, Envelope& envelope, SocketRef target) {
  if (writing_shut_) return fail(EPIPE);
  if (!target) target = peer_.lock();
  if (!target) return fail(connected_ ? ECONNREFUSED : ENOTCONN);
  if (target->type != type) return fail(EPROTOTYPE);
  if (target->reading_shut_) return fail(EPIPE);
  if (type == SOCK_STREAM && buffer.left() == 0) return 0;
  if (type != SOCK_STREAM && buffer.left() > kCapacity) return fail(EMSGSIZE);
  envelope.sender = name;
  return target->deliver(buffer, envelope);
}

Result<u64> Socket::deliver(IoBuffer& buffer, Envelope& envelope) {
  if (room() == 0) return fail(EAGAIN);
  const u64 size = type == SOCK_STREAM ? std::min(room(), buffer.left()) : buffer.left();
  const bool continues = type == SOCK_STREAM && envelope.files.empty() && !inbox_.empty() &&
                         inbox_.back().envelope.files.empty();
  Message message{ByteQueue(fs_.queued_bytes)};
  const u64 count = TRY((continues ? inbox_.back() : message).data.fill_from(buffer, size));
  if (type != SOCK_STREAM && count < size) return fail(EFAULT);
  if (!continues) {
    message.envelope = std::exchange(envelope, {});
    inbox_.push_back(std::move(message));
  }
  queued_ += count;
  bell_.ring();
  return count;
}

Result<u64> Socket::receive(IoBuffer& buffer, Envelope& envelope, bool peek) {
  if (type != SOCK_DGRAM && !connected_) return fail(type == SOCK_STREAM ? EINVAL : ENOTCONN);
  if (inbox_.empty()) return reading_shut_ ? Result<u64>(0) : fail(EAGAIN);
  const u64 count = TRY(type == SOCK_STREAM ? receive_stream(buffer, envelope, peek)
                                            : receive_message(buffer, envelope, peek));
  if (peek) return count;
  // Whoever waits for room sleeps on this bell, and counts edges by its own.
  bell_.sleepers.wake_all();
  if (const SocketRef peer = peer_.lock()) peer->bell_.ring();
  return count;
}

// Stops after bytes that came with files, so that no two sets of files arrive together.
Result<u64> Socket::receive_stream(IoBuffer& buffer, Envelope& envelope, bool peek) {
  u64 done = 0;
  for (u64 next = 0; next < inbox_.size() && buffer.left() > 0 && envelope.files.empty();) {
    Message& message = inbox_[next];
    const Result<u64> count = peek ? buffer.put(message.data.bytes()) : message.data.drain_into(buffer);
    if (!count) return done_or(done, count.error());
    done += *count;
    envelope = message.envelope;
    if (peek) {
      ++next;
      continue;
    }
    queued_ -= *count;
    message.envelope.files.clear();
    if (message.data.empty()) inbox_.pop_front();
  }
  return done;
}

Result<u64> Socket::receive_message(IoBuffer& buffer, Envelope& envelope, bool peek) {
  const Message& message = inbox_.front();
  const u64 count = TRY(buffer.put(message.data.bytes()));
  envelope = message.envelope;
  envelope.length = message.data.size();
  if (peek) return count;
  queued_ -= message.data.size();
  inbox_.pop_front();
  return count;
}

Result<u64> Socket::read(Caller&, IoBuffer& buffer) {
  Envelope envelope;
  return receive(buffer, envelope, false);
}

Result<u64> Socket::write(Caller& call, IoBuffer& buffer) {
  Envelope envelope;
  const Result<u64> count = send(buffer, envelope, nullptr);
  return !count && count.error().code == EPIPE && type == SOCK_STREAM ? broken_pipe(call) : count;
}

Result<u64> Socket::unread() {
  return type == SOCK_DGRAM && !inbox_.empty() ? inbox_.front().data.size() : queued_;
}

u32 Socket::ready(Caller&, u32) {
  if (listening_) return backlog_.empty() ? 0 : kReadable;
  const SocketRef peer = peer_.lock();
  u32 events = !peer || peer->room() > 0 ? kWritable : 0;
  if (!inbox_.empty()) events |= kReadable;
  if (reading_shut_) events |= kReadable | POLLRDHUP;
  if ((reading_shut_ && writing_shut_) || (type != SOCK_DGRAM && !connected_)) events |= POLLHUP;
  return events;
}

void Socket::watch(Caller& call, u32 wanted) {
  call.wait_on(bell_.sleepers);
  const SocketRef peer = peer_.lock();
  if (peer && (wanted & kWritable) != 0) call.wait_on(peer->bell_.sleepers);
}

}  // namespace faultline
