// TCP and UDP between this program's own sockets. With the argument 6 it uses IPv6, and exits with 77 if it
// cannot.
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/socket.h>

#include "show.h"

static int family;

struct place {
  struct sockaddr_storage address;
  socklen_t size;
};
#define AT(place) (struct sockaddr*)&(place).address, (place).size

static struct place loopback(int version, int port) {
  struct place place = {.size =
                            version == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6)};
  const struct sockaddr_in four = {AF_INET, port, {htonl(INADDR_LOOPBACK)}};
  const struct sockaddr_in6 six = {AF_INET6, port, 0, IN6ADDR_LOOPBACK_INIT};
  memcpy(&place.address, version == AF_INET ? (const void*)&four : (const void*)&six, place.size);
  return place;
}

static struct place place_of(int fd, int (*ask)(int, __SOCKADDR_ARG, socklen_t*)) {
  struct place place = {.size = sizeof place.address};
  if (ask(fd, (struct sockaddr*)&place.address, &place.size) < 0) place.size = 0;
  return place;
}

static int same(struct place a, struct place b) {
  return a.size > 0 && a.size == b.size && memcmp(&a.address, &b.address, a.size) == 0;
}

static int bound(int type, struct place* place) {
  const int fd = socket(family, type, 0);
  *place = loopback(family, 0);
  if (bind(fd, AT(*place)) < 0) exit(77);
  *place = place_of(fd, getsockname);
  return fd;
}

static int option(int fd, int level, int name) {
  int value = -2;
  socklen_t size = sizeof value;
  return getsockopt(fd, level, name, &value, &size) < 0 ? -1 : value;
}

static int set(int fd, int level, int name, int value) {
  return setsockopt(fd, level, name, &value, sizeof value);
}

// Linux may deliver a moment after the call that sent.
static int settled(int fd) {
  usleep(20000);
  return events_of(fd);
}

static void make_pair(int* client, int* server) {
  struct place place;
  const int listener = bound(SOCK_STREAM, &place);
  listen(listener, 1);
  *client = socket(family, SOCK_STREAM, 0);
  if (connect(*client, AT(place)) < 0) exit(1);
  *server = accept(listener, NULL, NULL);
  close(listener);
}

static void connecting(void) {
  struct place place, peer = {.size = sizeof peer.address};
  char byte;
  const int listener = bound(SOCK_STREAM | SOCK_NONBLOCK, &place);
  const int rival = socket(family, SOCK_STREAM, 0);
  const int client = socket(family, SOCK_STREAM | SOCK_NONBLOCK, 0);
  SHOW(bind(rival, AT(place)));
  SHOW(bind(listener, AT(place)));
  SHOW(bind(rival, (struct sockaddr*)&place.address, 4));
  SHOW(events_of(rival));
  SHOW(recv(rival, &byte, 1, 0));
  SHOW(send(rival, "x", 1, MSG_NOSIGNAL));
  SHOW(shutdown(socket(family, SOCK_STREAM, 0), SHUT_RDWR));
  SHOW(accept(listener, NULL, NULL));
  SHOW(connect(rival, AT(place)));
  SHOW(connect(client, AT(place)));
  SHOW(settled(client));
  SHOW(option(client, SOL_SOCKET, SO_ERROR));
  SHOW(option(client, SOL_SOCKET, SO_ERROR));
  SHOW(connect(client, AT(place)));

  SHOW(listen(listener, 4));
  SHOW(accept(listener, NULL, NULL));
  SHOW(connect(listener, AT(place)));
  SHOW(set(listener, IPPROTO_TCP, TCP_NODELAY, 5));
  SHOW(connect(client, AT(place)));
  SHOW(settled(client));
  SHOW(events_of(listener));
  SHOW(connect(client, AT(place)));
  SHOW(connect(client, AT(place)));
  SHOW(listen(client, 1));
  const int server = accept(listener, (struct sockaddr*)&peer.address, &peer.size);
  SHOW(same(peer, place_of(client, getsockname)) && same(place, place_of(client, getpeername)));
  SHOW(same(place, place_of(server, getsockname)));
  SHOW(option(server, IPPROTO_TCP, TCP_NODELAY));
  SHOW(option(server, SOL_SOCKET, SO_PROTOCOL));
  SHOW(fcntl(server, F_GETFL) & O_NONBLOCK);

  SHOW(connect(rival, AT(place)));
  close(listener);
  SHOW(settled(rival));
  SHOW(read(rival, &byte, 1));
}

static void a_full_backlog(void) {
  struct place place;
  const int listener = bound(SOCK_STREAM, &place);
  int clients[3];
  listen(listener, 1);
  for (int i = 0; i < 3; ++i) {
    clients[i] = socket(family, SOCK_STREAM | SOCK_NONBLOCK, 0);
    SHOW(connect(clients[i], AT(place)));
    SHOW(settled(clients[i]));
  }
  SHOW(connect(clients[2], AT(place)));
  for (int i = 0; i < 3; ++i) SHOW(accept(listener, NULL, NULL) > 0);
}

static void closing(void) {
  int a, b;
  char text[8];
  make_pair(&a, &b);
  SHOW(write(a, "hello", 5));
  SHOW(shutdown(a, SHUT_WR));
  SHOW(settled(b));
  SHOW(unread(b));
  SHOW(recv(b, text, 2, MSG_PEEK));
  show_read(b, 99);
  show_read(b, 99);
  SHOW(send(a, "x", 1, MSG_NOSIGNAL));
  SHOW(write(b, "back", 4));
  close(b);
  SHOW(settled(a));
  show_read(a, 99);
  show_read(a, 99);

  make_pair(&a, &b);
  close(b);
  SHOW(settled(a));
  SHOW(write(a, "lost", 4));
  SHOW(settled(a));
  SHOW(send(a, "x", 1, MSG_NOSIGNAL));
  show_read(a, 99);

  make_pair(&a, &b);
  SHOW(write(a, "unread", 6));
  settled(b);
  close(b);
  SHOW(settled(a));
  show_read(a, 99);
  show_read(a, 99);
  SHOW(place_of(a, getpeername).size);

  make_pair(&a, &b);
  SHOW(setsockopt(a, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 20000}, sizeof(struct timeval)));
  show_read(a, 99);
  SHOW(setsockopt(b, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger)));
  close(b);
  settled(a);
  show_read(a, 99);
}

static volatile sig_atomic_t input_signals;
static void count_input_signal(int number) { input_signals += number == SIGIO; }

static void signalled_input(void) {
  int a, b, on = 1;
  make_pair(&a, &b);
  signal(SIGIO, count_input_signal);
  SHOW(fcntl(b, F_SETOWN, getpid()));
  SHOW(fcntl(b, F_GETOWN) == getpid());
  for (int round = 0; round < 3; ++round) {
    SHOW(write(a, "x", 1));
    settled(b);
    show_read(b, 9);
    SHOW(input_signals);
    SHOW(ioctl(b, FIOASYNC, &on));
  }
}

// More than any buffer holds, to a reader that waits for edges.
static void a_long_stream(void) {
  static unsigned block[1 << 14];
  enum { kBlocks = 100 };
  int a, b;
  make_pair(&a, &b);
  const pid_t child = fork();
  if (child == 0) {
    for (unsigned i = 0; i < kBlocks; ++i) {
      block[0] = i;
      if (write(a, block, sizeof block) != sizeof block) _exit(1);
    }
    _exit(0);
  }
  close(a);
  const int epoll = epoll_create1(0);
  struct epoll_event event = {EPOLLIN | EPOLLET};
  epoll_ctl(epoll, EPOLL_CTL_ADD, b, &event);
  long total = 0, sum = 0, count = -1;
  while (count != 0 && epoll_wait(epoll, &event, 1, -1) == 1) {
    while ((count = recv(b, block, sizeof block, MSG_DONTWAIT)) > 0) {
      for (long i = -total & (sizeof block - 1); i < count; i += sizeof block)
        sum += ((unsigned char*)block)[i];
      total += count;
    }
  }
  SHOW(total);
  SHOW(sum);
  SHOW(status_of(child));
}

static void datagrams(void) {
  static char large[65528];
  struct place here, there, sender = {.size = sizeof sender.address};
  const int a = bound(SOCK_DGRAM, &here), b = bound(SOCK_DGRAM, &there);
  SHOW(write(a, "x", 1));
  SHOW(listen(a, 1));
  SHOW(sendto(a, large, sizeof large, 0, AT(there)));
  SHOW(sendto(a, "first", 5, 0, AT(there)));
  SHOW(sendto(a, "", 0, 0, AT(there)));
  SHOW(settled(b));
  SHOW(unread(b));
  SHOW(recvfrom(b, large, 2, MSG_TRUNC, (struct sockaddr*)&sender.address, &sender.size));
  SHOW(same(sender, here));
  SHOW(recv(b, large, 9, 0));
  SHOW(recv(b, large, 9, MSG_DONTWAIT));

  struct iovec parts[] = {{"one", 3}, {"three", 5}, {large, 9}, {large + 9, 9}};
  struct mmsghdr messages[4] = {0};
  for (int i = 0; i < 4; ++i) messages[i].msg_hdr = (struct msghdr){.msg_iov = &parts[i], .msg_iovlen = 1};
  SHOW(connect(a, AT(there)));
  SHOW(sendmmsg(a, messages, 2, 0));
  settled(b);
  SHOW(recvmmsg(b, messages + 2, 2, 0, NULL));
  SHOW(messages[3].msg_len);

  // A connected socket hears nobody else, and a connected sender is told so.
  SHOW(connect(b, AT(there)));
  SHOW(write(a, "x", 1));
  SHOW(settled(a));
  SHOW(events_of(b));
  SHOW(recv(a, large, 9, MSG_DONTWAIT));
  SHOW(recv(a, large, 9, MSG_DONTWAIT));
}

static void sharing_ports(void) {
  struct place place = loopback(family, 0);
  const int a = socket(family, SOCK_STREAM, 0), b = socket(family, SOCK_STREAM, 0);
  set(a, SOL_SOCKET, SO_REUSEADDR, 1);
  set(b, SOL_SOCKET, SO_REUSEADDR, 1);
  SHOW(bind(a, AT(place)));
  place = place_of(a, getsockname);
  SHOW(bind(b, AT(place)));
  SHOW(listen(a, 1));
  SHOW(listen(b, 1));
  SHOW(set(a, SOL_SOCKET, SO_RCVBUF, 10000));
  SHOW(option(a, SOL_SOCKET, SO_RCVBUF));
  SHOW(setsockopt(a, SOL_SOCKET, SO_KEEPALIVE, "", 1));
}

// An IPv6 socket with a mapped address meets IPv4 ones.
static void both_versions(void) {
  struct sockaddr_in6 mapped = {AF_INET6};
  socklen_t size = sizeof mapped;
  char text[64];
  const int listener = socket(AF_INET6, SOCK_STREAM, 0);
  inet_pton(AF_INET6, "::ffff:127.0.0.1", &mapped.sin6_addr);
  set(listener, IPPROTO_IPV6, IPV6_V6ONLY, 1);
  SHOW(bind(listener, (struct sockaddr*)&mapped, size));
  set(listener, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  SHOW(bind(listener, (struct sockaddr*)&mapped, size));
  listen(listener, 1);
  getsockname(listener, (struct sockaddr*)&mapped, &size);
  struct place four = loopback(AF_INET, mapped.sin6_port);
  SHOW(bind(socket(AF_INET, SOCK_STREAM, 0), AT(four)));
  SHOW(connect(socket(AF_INET, SOCK_STREAM, 0), AT(four)));
  SHOW(accept(listener, (struct sockaddr*)&mapped, &size) > 0);
  dprintf(1, "%s\n", inet_ntop(AF_INET6, &mapped.sin6_addr, text, sizeof text));
}

int main(int argc, char** argv) {
  family = argc > 1 && strcmp(argv[1], "6") == 0 ? AF_INET6 : AF_INET;
  connecting();
  closing();
  signalled_input();
  a_long_stream();
  datagrams();
  sharing_ports();
  family == AF_INET6 ? both_versions() : a_full_backlog();
  return 0;
}
