// Unix-domain sockets, from guest to guest. No socket of the host's is ever made or reached.
#pragma once

#include <sys/socket.h>

#include <deque>

#include "kernel/fs/byte_queue.hpp"
#include "kernel/fs/file.hpp"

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
  std::string sender;
  u64 length = 0;  // Of a datagram that was received, however much of it fitted.
};

class SocketTable {
 public:
  // A key is an abstract name, or stands for the inode of a socket file.
  SocketRef find(const std::string& key) const;
  void add(const std::string& key, const SocketRef& socket);
  // Fails if too many files are on their way.
  Result<PassedFile> pass(FileRef file) const;

 private:
  std::map<std::string, std::weak_ptr<Socket>> bound_;
  std::shared_ptr<void> tickets_ = std::make_shared<char>();  // Its count of owners is the count of files.
};

class Socket : public File, public std::enable_shared_from_this<Socket> {
 public:
  static constexpr u64 kCapacity = 208 << 10;

  // `its_type` is SOCK_STREAM, SOCK_DGRAM or SOCK_SEQPACKET.
  Socket(Caller& call, int its_type, int its_flags);
  ~Socket() override;

  static void join(Socket& a, Socket& b);
  Result<> listen();
  Result<> connect(Caller& call, const SocketRef& target);
  Result<SocketRef> accept();
  void shut_down(bool reading, bool writing);

  // Sends to `target`, or to the peer if that is null. The envelope is emptied if anything was sent.
  Result<u64> send(IoBuffer& buffer, Envelope& envelope, SocketRef target);
  Result<u64> receive(IoBuffer& buffer, Envelope& envelope, bool peek);

  Result<u64> read(Caller& call, IoBuffer& buffer) override;
  Result<u64> write(Caller& call, IoBuffer& buffer) override;
  Result<u64> unread() override;
  u32 ready(Caller& call, u32 wanted) override;
  Bell* bell() override { return &bell_; }
  void watch(Caller& call, u32 wanted) override;

  bool listening() const { return listening_; }
  bool connected() const { return connected_; }

  const int type;
  std::string name;   // The bytes of sun_path, or none.
  NodeRef name_node;  // Held so that its inode is not given to another.
  std::string peer_name;
  const ucred owner;
  ucred peer_owner{};

 private:
  struct Message {
    ByteQueue data;
    Envelope envelope;
  };

  u64 room() const;
  Result<u64> deliver(IoBuffer& buffer, Envelope& envelope);
  Result<u64> receive_stream(IoBuffer& buffer, Envelope& envelope, bool peek);
  Result<u64> receive_message(IoBuffer& buffer, Envelope& envelope, bool peek);

  FileSystem& fs_;
  std::weak_ptr<Socket> peer_;
  std::deque<Message> inbox_;
  u64 queued_ = 0;
  std::deque<SocketRef> backlog_;
  bool connected_ = false;
  bool listening_ = false;
  bool reading_shut_ = false;
  bool writing_shut_ = false;
  Bell bell_;
};

}  // namespace faultline
