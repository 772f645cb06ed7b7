#include "kernel/net/unix_socket.hpp"

#include <fmt/core.h>
#include <sys/un.h>

#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/new_entry.hpp"

namespace faultline {

namespace {

// A path, or an abstract name with its leading NUL.
Result<std::string> name_in(const std::string& address) {
  if (address.size() <= sizeof(sa_family_t) || address.size() > sizeof(sockaddr_un) ||
      !address.starts_with(raw_bytes(sa_family_t{AF_UNIX}))) {
    return fail(EINVAL);
  }
  const std::string name = address.substr(sizeof(sa_family_t));
  return name[0] == '\0' ? name : name.substr(0, name.find('\0'));
}

std::string address_named(const std::string& name) {
  return raw_bytes(sa_family_t{AF_UNIX}) + name + std::string(name.empty() || name[0] == '\0' ? 0 : 1, '\0');
}

Result<std::string> socket_key(const Node& node) {
  const FileStatus status = TRY(node.status());
  return fmt::format("{}:{}", status.st_dev, status.st_ino);
}

Result<NodeRef> make_socket_file(Caller& call, const std::string& path) {
  const Place place = TRY(find_place(call.fs, call.process, AT_FDCWD, path, Follow::Never));
  if (place.node) return fail(EADDRINUSE);
  const auto make = [](int home, const char* name, mode_t mode) {
    return mknodat(home, name, S_IFSOCK | mode, 0);
  };
  return TRY(make_entry(call, place, ACCESSPERMS, make))->child(place.name);
}

}  // namespace

UnixSocket::UnixSocket(Caller& call, Network& network, int type)
    : Socket(call.fs, network, {AF_UNIX, type, 0}), owner_{call.process.pid, geteuid(), getegid()} {}

UnixSocket::~UnixSocket() {
  drop_queues();
  UnixSocket::shut_down(true, true);
  passed_->collect_garbage();
}

// This resets each connection whose bytes were not all read, or that was never accepted.
void UnixSocket::drop_queues() {
  for (const Ref& end : std::exchange(backlog_, {})) end->reset_peer();
  if (kind.type != SOCK_DGRAM && !inbox_.empty()) reset_peer();
  queued_ = 0;
  std::exchange(inbox_, {});
}

std::vector<const File*> UnixSocket::waiting_files() const {
  std::vector<const File*> files;
  for (const Message& message : inbox_) {
    for (const PassedFile& passed : message.envelope.files) files.push_back(passed.file.get());
  }
  for (const Ref& end : backlog_) std::ranges::copy(end->waiting_files(), std::back_inserter(files));
  return files;
}

void UnixSocket::reset_peer() {
  const Ref peer = peer_.lock();
  if (!peer || (kind.type == SOCK_DGRAM && peer->peer_.lock().get() != this)) return;
  peer->error_ = ECONNRESET;
  peer->bell_.ring();
}

// A datagram socket that leaves its peer drops what it has not read.
void UnixSocket::change_peer(const Ref& target) {
  if (connected_ && (!target || target != peer_.lock()) && !inbox_.empty()) {
    reset_peer();
    drop_queues();
    bell_.ring();
  }
  peer_ = target;
  peer_name_ = target ? target->name_ : "";
  connected_ = target != nullptr;
}

Result<> UnixSocket::bind(Caller& call, const std::string& address) {
  const std::string name = TRY(name_in(address));
  if (!name_.empty()) return fail(EINVAL);
  if (name[0] != '\0') name_node_ = TRY(make_socket_file(call, name));
  const std::string key = name_node_ ? TRY(socket_key(*name_node_)) : name;
  std::erase_if(network_.unix_names, [](const auto& entry) { return entry.second.expired(); });
  if (!network_.unix_names.emplace(key, self()).second) return fail(EADDRINUSE);
  name_ = name;
  return {};
}

Result<UnixSocket::Ref> UnixSocket::socket_at(Caller& call, const std::string& address) const {
  const std::string name = TRY(name_in(address));
  const bool abstract = name[0] == '\0';
  const auto found = network_.unix_names.find(
      abstract ? name : TRY(socket_key(*TRY(find_node(fs_, call.process, AT_FDCWD, name, 0)))));
  if (found != network_.unix_names.end() && !found->second.expired()) return found->second.lock();
  // The C library tries its name cache for every user that it looks up, and does well without.
  if (abstract || name.ends_with("/nscd/socket")) return fail(ECONNREFUSED);
  return fs_.tree().refuse(ECONNREFUSED, "the socket " + name + ", which is no guest's (no flag allows it)");
}

std::string UnixSocket::address() const { return address_named(name_); }

Result<std::string> UnixSocket::peer_address(bool) const {
  if (!connected_) return fail(ENOTCONN);
  return address_named(peer_name_);
}

void UnixSocket::join(UnixSocket& a, UnixSocket& b) {
  for (const auto& [near, far] : {std::pair(&a, &b), std::pair(&b, &a)}) {
    near->peer_ = far->self();
    near->peer_name_ = far->name_;
    near->peer_owner_ = far->owner_;
    near->connected_ = true;
  }
}

Result<> UnixSocket::listen(u32) {
  if (kind.type == SOCK_DGRAM) return fail(EOPNOTSUPP);
  if (name_.empty() || connected_) return fail(EINVAL);
  listening_ = true;
  return {};
}

Result<> UnixSocket::connect(Caller& call, const std::string& address) {
  const Ref target = TRY(socket_at(call, address));
  if (target->kind.type != kind.type) return fail(EPROTOTYPE);
  if (kind.type == SOCK_DGRAM) {
    if (!target->hears(*this)) return fail(EPERM);
    change_peer(target);
    return {};
  }
  if (!target->listening_ || target->reading_shut_ || target->backlog_.size() >= SOMAXCONN)
    return fail(ECONNREFUSED);
  if (connected_ || listening_) return fail(connected_ ? EISCONN : EINVAL);
  const auto far_end = std::make_shared<UnixSocket>(call, network_, kind.type);
  far_end->name_ = target->name_;
  join(*this, *far_end);
  peer_owner_ = target->owner_;
  target->backlog_.push_back(far_end);
  target->bell_.ring();
  return {};
}

Result<SocketRef> UnixSocket::accept() {
  if (kind.type == SOCK_DGRAM) return fail(EOPNOTSUPP);
  if (!listening_ || (reading_shut_ && backlog_.empty() && blocks())) return fail(EINVAL);
  if (backlog_.empty()) return fail(EAGAIN);
  SocketRef socket = std::move(backlog_.front());
  backlog_.pop_front();
  return socket;
}

Result<> UnixSocket::shut_down(bool reading, bool writing) {
  reading_shut_ |= reading;
  writing_shut_ |= writing;
  bell_.ring();
  const Ref peer = peer_.lock();
  if (!peer || kind.type == SOCK_DGRAM) return {};
  peer->reading_shut_ |= writing;
  peer->writing_shut_ |= reading;
  peer->bell_.ring();
  return {};
}

u64 UnixSocket::room() const {
  return kCapacity - std::min(kCapacity, queued_ + inbox_.size() * kMessageCost);
}

Result<u64> UnixSocket::send(Caller& call, IoBuffer& buffer, Envelope& envelope) {
  const bool addressed = kind.type == SOCK_DGRAM && !envelope.address.empty();
  if (kind.type != SOCK_STREAM && error_ != 0) return take_error();
  if (kind.type != SOCK_DGRAM && !connected_) return fail(ENOTCONN);
  if (writing_shut_) return fail(EPIPE);
  const Ref target = addressed ? TRY(socket_at(call, envelope.address)) : peer_.lock();
  if (!connected_ && !target) return fail(ENOTCONN);
  if (!target) return change_peer(nullptr), fail(ECONNREFUSED);
  if (target->kind.type != kind.type) return fail(EPROTOTYPE);
  if (!target->hears(*this)) return fail(EPERM);
  if (target->reading_shut_) return fail(EPIPE);
  if (kind.type == SOCK_STREAM && buffer.left() == 0) return 0;
  if (kind.type != SOCK_STREAM && buffer.left() > kCapacity) return fail(EMSGSIZE);
  if (addressed && target->room() == 0) call.wait_on(target->bell_.sleepers);
  return target->deliver(buffer, envelope, name_.empty() ? "" : address());
}

Result<u64> UnixSocket::deliver(IoBuffer& buffer, Envelope& envelope, const std::string& sender) {
  if (room() == 0) return fail(EAGAIN);
  const u64 size = kind.type == SOCK_STREAM ? std::min(room(), buffer.left()) : buffer.left();
  const bool continues = kind.type == SOCK_STREAM && envelope.files.empty() && !inbox_.empty() &&
                         inbox_.back().envelope.files.empty();
  Message message{ByteQueue(fs_.queued_bytes)};
  const u64 count = TRY((continues ? inbox_.back() : message).data.fill_from(buffer, size));
  if (kind.type != SOCK_STREAM && count < size) return fail(EFAULT);
  if (!continues) {
    for (const PassedFile& passed : envelope.files) {
      if (const Ref socket = std::dynamic_pointer_cast<UnixSocket>(passed.file)) passed_->add(socket);
    }
    message.envelope = {std::exchange(envelope.files, {}), sender};
    inbox_.push_back(std::move(message));
  }
  queued_ += count;
  bell_.ring();
  return count;
}

Result<u64> UnixSocket::receive(IoBuffer& buffer, Envelope& envelope, int how) {
  const bool peek = (how & MSG_PEEK) != 0;
  if (kind.type != SOCK_DGRAM && !connected_) return fail(kind.type == SOCK_STREAM ? EINVAL : ENOTCONN);
  if (error_ != 0 && (kind.type != SOCK_STREAM || inbox_.empty())) return take_error();
  const bool would_wait = blocks() && (how & MSG_DONTWAIT) == 0;
  if (inbox_.empty())
    return reading_shut_ && (kind.type != SOCK_DGRAM || would_wait) ? Result<u64>(0) : fail(EAGAIN);
  const u64 count = TRY(kind.type == SOCK_STREAM ? receive_stream(buffer, envelope, peek)
                                                 : receive_message(buffer, envelope, peek));
  if (peek) return count;
  // Whoever waits for room sleeps on this bell, and counts edges by its own.
  bell_.sleepers.wake_all();
  if (const Ref peer = peer_.lock()) peer->bell_.ring();
  return count;
}

// Stops after bytes that came with files, so that no two sets of files arrive together.
Result<u64> UnixSocket::receive_stream(IoBuffer& buffer, Envelope& envelope, bool peek) {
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

Result<u64> UnixSocket::receive_message(IoBuffer& buffer, Envelope& envelope, bool peek) {
  const Message& message = inbox_.front();
  const u64 count = TRY(buffer.put(message.data.bytes()));
  envelope = message.envelope;
  envelope.length = message.data.size();
  if (peek) return count;
  queued_ -= message.data.size();
  inbox_.pop_front();
  return count;
}

Result<u64> UnixSocket::unread() {
  if (listening_) return fail(EINVAL);
  return kind.type == SOCK_DGRAM && !inbox_.empty() ? inbox_.front().data.size() : queued_;
}

u32 UnixSocket::ready(Caller&, u32) {
  const Ref peer = peer_.lock();
  u32 events = !listening_ && (!peer || peer->room() > 0) ? kWritable : 0;
  if (!inbox_.empty() || !backlog_.empty()) events |= kReadable;
  if (reading_shut_) events |= kReadable | POLLRDHUP;
  if ((reading_shut_ && writing_shut_) || (kind.type != SOCK_DGRAM && !connected_ && !listening_))
    events |= POLLHUP;
  return events | (error_ != 0 ? POLLERR : 0);
}

void UnixSocket::watch(Caller& call, u32 wanted) {
  call.wait_on(bell_.sleepers);
  const Ref peer = peer_.lock();
  if (peer && (wanted & kWritable) != 0) call.wait_on(peer->bell_.sleepers);
}

}  // namespace faultline
