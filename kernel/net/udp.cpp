// UDP. A sender never waits: a datagram for which the receiver has no room is dropped.
#include <deque>

#include "kernel/fs/byte_queue.hpp"
#include "kernel/net/internet_socket.hpp"

namespace faultline {
namespace {

class UdpSocket : public InternetSocket {
 public:
  UdpSocket(FileSystem& fs, Network& network, int domain)
      : InternetSocket(fs, network, {domain, SOCK_DGRAM, IPPROTO_UDP}) {}

  Result<> connect(Caller& call, const std::string& address) override {
    if (remote_) local_.host = bound_host_;
    remote_.reset();
    if (is_unspecified(address)) return {};
    const Endpoint target = TRY(destination(call, address));
    TRY(ensure_port());
    bound_host_ = std::exchange(local_, source_for(target)).host;
    remote_ = target;
    return {};
  }

  Result<> shut_down(bool reading, bool writing) override {
    reading_shut_ |= reading;
    writing_shut_ |= writing;
    bell_.ring();
    return remote_ ? Result<>() : fail(ENOTCONN);
  }

  Result<std::string> peer_address(bool) const override {
    if (!remote_ || remote_->port == 0) return fail(ENOTCONN);
    return encoded(*remote_);
  }

  Result<u64> send(Caller& call, IoBuffer& buffer, Envelope& envelope) override {
    TRY(ensure_port());
    if (envelope.address.empty() && !remote_) return fail(EDESTADDRREQ);
    const Endpoint target = envelope.address.empty() ? *remote_ : TRY(destination(call, envelope.address));
    if (target.port == 0) return fail(EINVAL);
    const u64 size = buffer.left();
    if (size > (target.host.is_v4() ? 65507 : 65527)) return fail(EMSGSIZE);
    if (error_ != 0) return take_error();
    if (writing_shut_) return fail(EPIPE);
    Datagram datagram{ByteQueue(fs_.queued_bytes), source_for(target)};
    if (TRY(datagram.data.fill_from(buffer, size)) < size) return fail(EFAULT);

    if (const auto socket = std::static_pointer_cast<UdpSocket>(receiver(datagram.sender, target))) {
      socket->deliver(std::move(datagram));
    } else if (remote_ == target || setting(IPPROTO_IP, IP_RECVERR) != 0 ||
               setting(IPPROTO_IPV6, IPV6_RECVERR) != 0) {
      error_ = ECONNREFUSED;
      bell_.ring();
    }
    return size;
  }

  Result<u64> receive(IoBuffer& buffer, Envelope& envelope, int how) override {
    if (error_ != 0) return take_error();
    if (inbox_.empty())
      return reading_shut_ && blocks() && (how & MSG_DONTWAIT) == 0 ? Result<u64>(0) : fail(EAGAIN);
    const Datagram& datagram = inbox_.front();
    envelope = {.address = encoded(datagram.sender), .length = datagram.data.size()};
    const Result<u64> count = buffer.put(datagram.data.bytes());
    if ((how & MSG_PEEK) != 0) return count;
    queued_ -= datagram.data.size() + kMessageCost;
    inbox_.pop_front();
    return count;
  }

  Result<u64> unread() override { return inbox_.empty() ? 0 : inbox_.front().data.size(); }

  u32 ready(Caller&, u32) override {
    return kWritable | (inbox_.empty() ? 0 : kReadable) | (reading_shut_ ? kReadable | POLLRDHUP : 0) |
           (reading_shut_ && writing_shut_ ? POLLHUP : 0) | (error_ != 0 ? POLLERR : 0);
  }

 private:
  struct Datagram {
    ByteQueue data;
    Endpoint sender;
  };

  void deliver(Datagram datagram) {
    if (queued_ > std::max<u64>(kCapacity, setting(SOL_SOCKET, SO_RCVBUF))) return;
    queued_ += datagram.data.size() + kMessageCost;
    inbox_.push_back(std::move(datagram));
    bell_.ring();
  }

  IpAddress bound_host_;  // While it is connected.
  std::deque<Datagram> inbox_;
  u64 queued_ = 0;
};

}  // namespace

SocketRef make_udp_socket(FileSystem& fs, Network& network, int domain) {
  return std::make_shared<UdpSocket>(fs, network, domain);
}

}  // namespace faultline
