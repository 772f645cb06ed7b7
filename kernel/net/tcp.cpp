// TCP as a program sees it. A loopback loses nothing, so there are no segments: what one end sends is at once
// in the other's queue.
#include <deque>

#include "kernel/fs/byte_queue.hpp"
#include "kernel/net/internet_socket.hpp"

namespace faultline {
namespace {

class TcpSocket : public InternetSocket {
 public:
  TcpSocket(FileSystem& fs, Network& network, int domain)
      : InternetSocket(fs, network, {domain, SOCK_STREAM, IPPROTO_TCP}), inbox_(fs.queued_bytes) {}
  ~TcpSocket() override;

  Result<> connect(Caller& call, const std::string& address) override;
  Result<> listen(u32 backlog) override;
  Result<SocketRef> accept() override;
  Result<> shut_down(bool reading, bool writing) override;
  Result<std::string> peer_address(bool even_if_gone) const override;
  Result<u64> send(Caller& call, IoBuffer& buffer, Envelope& envelope) override;
  Result<u64> receive(IoBuffer& buffer, Envelope& envelope, int how) override;
  Result<u64> unread() override { return listening_ ? fail(EINVAL) : Result<u64>(inbox_.size()); }
  u32 ready(Caller& call, u32 wanted) override;

 private:
  using TcpRef = std::shared_ptr<TcpSocket>;
  enum class State : u8 { Closed, Connecting, Established };
  static constexpr u64 kWindow = 1 << 20;

  TcpRef self() { return std::static_pointer_cast<TcpSocket>(shared_from_this()); }
  Result<> start_connecting(Endpoint target);
  void admit_callers();
  void stop_listening();
  void disconnect();
  void reset(int error);
  void receive_end();

  State state_ = State::Closed;
  bool connect_unreported_ = false;  // connect() has begun, and has not yet told how it went.
  bool was_connected_ = false;
  bool abandoned_ = false;  // It was shut down before connect() could tell of a failure.
  bool end_sent_ = false;
  bool end_received_ = false;
  std::weak_ptr<TcpSocket> peer_;
  ByteQueue inbox_;

  u32 backlog_ = 0;
  std::deque<TcpRef> unaccepted_;
  std::deque<std::weak_ptr<TcpSocket>> callers_;  // They wait for room among those.
};

// Closing with bytes unread, or with a linger time of 0, resets the connection.
TcpSocket::~TcpSocket() {
  stop_listening();
  const TcpRef peer = peer_.lock();
  if (!peer) return;
  const auto [lingers, seconds] = setting<std::array<int, 2>>(SOL_SOCKET, SO_LINGER);
  !inbox_.empty() || (lingers != 0 && seconds == 0) ? peer->reset(ECONNRESET) : peer->receive_end();
}

Result<> TcpSocket::connect(Caller& call, const std::string& address) {
  if (is_unspecified(address)) {
    disconnect();
    return {};
  }
  if (listening_ || was_connected_) return fail(EISCONN);
  if (abandoned_) return fail(EINVAL);
  if (!connect_unreported_) {
    TRY(start_connecting(TRY(destination(call, address))));
    if (!blocks()) return fail(EINPROGRESS);
  }
  if (state_ == State::Connecting) return fail(blocks() ? EAGAIN : EALREADY);
  connect_unreported_ = false;
  was_connected_ = state_ == State::Established;
  if (was_connected_) return {};
  const int error = std::exchange(error_, 0);
  disconnect();
  return fail(error != 0 ? error : ECONNABORTED);
}

Result<> TcpSocket::start_connecting(Endpoint target) {
  TRY(ensure_port());
  local_ = source_for(target);
  remote_ = target;
  state_ = State::Connecting;
  connect_unreported_ = true;
  error_ = 0;
  if (const auto listener = std::static_pointer_cast<TcpSocket>(receiver(local_, target))) {
    listener->callers_.push_back(self());
    listener->admit_callers();
  } else {
    reset(ECONNREFUSED);
  }
  return {};
}

// As on Linux, there is room for one more than the backlog.
void TcpSocket::admit_callers() {
  for (; !callers_.empty() && unaccepted_.size() <= backlog_; callers_.pop_front()) {
    const TcpRef caller = callers_.front().lock();
    if (!caller || caller->state_ != State::Connecting || caller->remote_->port != local_.port) continue;
    const auto end = std::make_shared<TcpSocket>(fs_, network_, kind.domain);
    end->options_ = options_;
    end->occupy(*caller->remote_);
    end->remote_ = caller->local_;
    end->was_connected_ = true;
    end->state_ = caller->state_ = State::Established;
    end->peer_ = caller;
    caller->peer_ = end;
    unaccepted_.push_back(end);
    caller->bell_.ring();
    bell_.ring();
  }
}

Result<> TcpSocket::listen(u32 backlog) {
  if (was_connected_ || connect_unreported_ || abandoned_) return fail(EINVAL);
  TRY(ensure_port());
  if (!listening_ && conflicts(local_)) return fail(EADDRINUSE);
  listening_ = true;
  backlog_ = std::min<u32>(backlog, SOMAXCONN);
  admit_callers();
  return {};
}

Result<SocketRef> TcpSocket::accept() {
  if (!listening_) return fail(EINVAL);
  if (unaccepted_.empty()) return fail(EAGAIN);
  SocketRef socket = std::move(unaccepted_.front());
  unaccepted_.pop_front();
  admit_callers();
  return socket;
}

void TcpSocket::stop_listening() {
  listening_ = false;
  for (const TcpRef& end : std::exchange(unaccepted_, {})) end->disconnect();
  for (const auto& waiting : std::exchange(callers_, {})) {
    const TcpRef caller = waiting.lock();
    if (caller && caller->state_ == State::Connecting) caller->reset(ECONNREFUSED);
  }
}

// Makes the socket as it was before it connected or listened. It keeps its port.
void TcpSocket::disconnect() {
  stop_listening();
  if (const TcpRef peer = std::exchange(peer_, {}).lock()) peer->reset(ECONNRESET);
  inbox_.discard(inbox_.size());
  remote_.reset();
  state_ = State::Closed;
  connect_unreported_ = was_connected_ = abandoned_ = false;
  end_sent_ = end_received_ = reading_shut_ = writing_shut_ = false;
  bell_.ring();
}

void TcpSocket::reset(int error) {
  if (state_ == State::Closed) return;
  error_ = end_received_ ? EPIPE : error;
  state_ = State::Closed;
  reading_shut_ = writing_shut_ = true;
  peer_.reset();
  bell_.ring();
}

void TcpSocket::receive_end() {
  end_received_ = reading_shut_ = true;
  if (end_sent_) state_ = State::Closed;
  bell_.ring();
}

Result<> TcpSocket::shut_down(bool reading, bool writing) {
  if (listening_ || state_ == State::Connecting) {
    if (reading || !listening_) disconnect();
    return {};
  }
  if (std::exchange(connect_unreported_, false))
    (state_ == State::Closed ? abandoned_ : was_connected_) = true;
  reading_shut_ |= reading;
  writing_shut_ |= writing;
  bell_.ring();
  if (state_ == State::Closed) return fail(ENOTCONN);
  end_sent_ |= writing;
  if (end_sent_ && end_received_) state_ = State::Closed;
  if (const TcpRef peer = peer_.lock(); peer && writing) peer->receive_end();
  return {};
}

Result<std::string> TcpSocket::peer_address(bool even_if_gone) const {
  if (!remote_ || (state_ != State::Established && !even_if_gone)) return fail(ENOTCONN);
  return encoded(*remote_);
}

Result<u64> TcpSocket::send(Caller&, IoBuffer& buffer, Envelope&) {
  if (error_ != 0) return take_error();
  if (state_ == State::Closed || writing_shut_) return fail(EPIPE);
  if (state_ == State::Connecting) return fail(EAGAIN);
  if (buffer.left() == 0) return 0;
  const TcpRef peer = peer_.lock();
  // Only by sending does an end learn that the other reads no more.
  if (!peer || (peer->reading_shut_ && peer->end_sent_)) {
    if (peer) peer->reset(ECONNRESET);
    reset(EPIPE);
    return buffer.left();
  }
  if (peer->inbox_.size() >= kWindow) return fail(EAGAIN);
  peer->bell_.ring();
  return peer->inbox_.fill_from(buffer, kWindow - peer->inbox_.size());
}

Result<u64> TcpSocket::receive(IoBuffer& buffer, Envelope&, int how) {
  if (inbox_.empty()) {
    if (end_received_) return 0;
    if (error_ != 0) return take_error();
    if (reading_shut_) return 0;
    return fail(state_ == State::Closed ? ENOTCONN : EAGAIN);
  }
  const u64 count =
      (how & MSG_TRUNC) != 0 ? std::min(inbox_.size(), buffer.left()) : TRY(buffer.put(inbox_.bytes()));
  if ((how & MSG_PEEK) != 0) return count;
  const bool was_crowded = inbox_.size() > kWindow / 2;
  inbox_.discard(count);
  if (const TcpRef peer = peer_.lock(); peer && was_crowded) peer->bell_.ring();
  return count;
}

u32 TcpSocket::ready(Caller&, u32) {
  if (listening_) return unaccepted_.empty() ? 0 : kReadable;
  if (state_ == State::Connecting) return 0;
  const TcpRef peer = peer_.lock();
  u32 events = !peer || writing_shut_ || peer->inbox_.size() <= kWindow / 2 ? kWritable : 0;
  if (!inbox_.empty()) events |= kReadable;
  if (reading_shut_) events |= kReadable | POLLRDHUP;
  if (state_ == State::Closed || (reading_shut_ && writing_shut_)) events |= POLLHUP;
  return events | (error_ != 0 ? POLLERR : 0);
}

}  // namespace

SocketRef make_tcp_socket(FileSystem& fs, Network& network, int domain) {
  return std::make_shared<TcpSocket>(fs, network, domain);
}

}  // namespace faultline
