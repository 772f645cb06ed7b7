// What all sockets share. An address is the bytes of a struct sockaddr.
#pragma once

#include <sys/socket.h>

#include <map>

#include "kernel/fs/file.hpp"
#include "kernel/net/network.hpp"

namespace faultline {

class Socket;
using SocketRef = std::shared_ptr<Socket>;

// A file on its way through a socket.
struct PassedFile {
  FileRef file;
  std::shared_ptr<void> ticket;
};

// What travels beside the bytes.
struct Envelope {
  std::vector<PassedFile> files;
  std::string address;  // Where it is to go, if that is not the peer; or where it came from.
  u64 length = 0;       // Of a datagram that was received, however much of it fitted.
};

class Socket : public File, public std::enable_shared_from_this<Socket> {
 public:
  // What a socket can hold of messages, each of which costs something even if it is empty.
  static constexpr u64 kCapacity = 208 << 10;
  static constexpr u64 kMessageCost = 256;

  struct Kind {
    int domain;
    int type;
    int protocol;
  };
  Socket(FileSystem& fs, Network& network, Kind its_kind);

  virtual Result<> bind(Caller& call, const std::string& address) = 0;
  // Fails with EAGAIN if the caller should sleep and ask again.
  virtual Result<> connect(Caller& call, const std::string& address) = 0;
  virtual Result<> listen(u32 /*backlog*/) { return fail(EOPNOTSUPP); }
  virtual Result<SocketRef> accept() { return fail(EOPNOTSUPP); }
  virtual Result<> shut_down(bool reading, bool writing) = 0;
  virtual std::string address() const = 0;
  // With `even_if_gone`, a connection that has been reset still tells.
  virtual Result<std::string> peer_address(bool even_if_gone) const = 0;

  // The envelope is emptied of files if anything was sent. `how` holds the MSG_ flags.
  virtual Result<u64> send(Caller& call, IoBuffer& buffer, Envelope& envelope) = 0;
  virtual Result<u64> receive(IoBuffer& buffer, Envelope& envelope, int how) = 0;

  Result<std::string> option(Caller& call, int level, int name);
  Result<> set_option(Caller& call, int level, int name, std::string value);

  Result<u64> read(Caller& call, IoBuffer& buffer) override;
  Result<u64> write(Caller& call, IoBuffer& buffer) override;
  Bell* bell() override { return &bell_; }
  std::optional<Nanoseconds> patience(u32 wanted) const override;

  const Kind kind;

 protected:
  // An option's value, or zeros if it has never been set.
  template <class T = int>
  T setting(int level, int name) const {
    T value{};
    const auto found = options_.find({level, name});
    if (found != options_.end()) found->second.copy(reinterpret_cast<char*>(&value), sizeof value);
    return value;
  }
  tl::unexpected<Errno> take_error() { return fail(std::exchange(error_, 0)); }

  FileSystem& fs_;
  Network& network_;
  std::map<std::pair<int, int>, std::string> options_;
  ucred peer_owner_{0, ~0U, ~0U};
  int error_ = 0;  // For the next call to report.
  bool listening_ = false;
  bool reading_shut_ = false;
  bool writing_shut_ = false;
  Bell bell_;
};

}  // namespace faultline
