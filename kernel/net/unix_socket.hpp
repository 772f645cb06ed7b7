// Unix-domain sockets: streams, datagrams and sequenced packets.
#pragma once

#include <deque>

#include "kernel/fs/byte_queue.hpp"
#include "kernel/net/socket.hpp"

namespace faultline {

class UnixSocket : public Socket {
 public:
  UnixSocket(Caller& call, Network& network, int type);
  ~UnixSocket() override;

  static void join(UnixSocket& a, UnixSocket& b);

  Result<> bind(Caller& call, const std::string& address) override;
  Result<> connect(Caller& call, const std::string& address) override;
  Result<> listen(u32 backlog) override;
  Result<SocketRef> accept() override;
  Result<> shut_down(bool reading, bool writing) override;
  std::string address() const override;
  Result<std::string> peer_address(bool even_if_gone) const override;
  Result<u64> send(Caller& call, IoBuffer& buffer, Envelope& envelope) override;
  Result<u64> receive(IoBuffer& buffer, Envelope& envelope, int how) override;

  Result<u64> unread() override;
  u32 ready(Caller& call, u32 wanted) override;
  void watch(Caller& call, u32 wanted) override;

  // Those that have been sent to it, or to a connection that it has not accepted.
  std::vector<const File*> waiting_files() const;
  void drop_queues();

 private:
  using Ref = std::shared_ptr<UnixSocket>;
  struct Message {
    ByteQueue data;
    Envelope envelope;
  };

  Ref self() { return std::static_pointer_cast<UnixSocket>(shared_from_this()); }
  Result<Ref> socket_at(Caller& call, const std::string& address) const;
  bool hears(const UnixSocket& sender) const { return !connected_ || peer_.lock().get() == &sender; }
  void change_peer(const Ref& target);
  void reset_peer();
  u64 room() const;
  Result<u64> deliver(IoBuffer& buffer, Envelope& envelope, const std::string& sender);
  Result<u64> receive_stream(IoBuffer& buffer, Envelope& envelope, bool peek);
  Result<u64> receive_message(IoBuffer& buffer, Envelope& envelope, bool peek);

  const ucred owner_;
  const std::shared_ptr<PassedSockets> passed_ = network_.passed;
  std::string name_;   // The bytes of sun_path, or none.
  NodeRef name_node_;  // Held so that its inode is not given to another.
  std::string peer_name_;
  std::weak_ptr<UnixSocket> peer_;
  std::deque<Message> inbox_;
  u64 queued_ = 0;
  std::deque<Ref> backlog_;
  bool connected_ = false;
};

}  // namespace faultline
