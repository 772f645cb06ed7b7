// conversations SEED ROUNDS: random calls on a few sockets of one kind, none of which waits. It holds
// every port that it names from first to last, so it reaches no other program. Exits with 77 if it cannot.
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "show.h"
#include "userland/common.h"

enum { kSlots = 4, kSteps = 60 };

static const struct kind {
  const char* name;
  int family, type;
} kKinds[] = {{"TCP", AF_INET, SOCK_STREAM},
              {"TCP", AF_INET, SOCK_STREAM},
              {"UDP", AF_INET, SOCK_DGRAM},
              {"local stream", AF_UNIX, SOCK_STREAM},
              {"local datagram", AF_UNIX, SOCK_DGRAM},
              {"local packet", AF_UNIX, SOCK_SEQPACKET}};

// Each slot has an address of its own, which the socket in it may take.
static struct slot {
  int fd, holder;
  bool is_bound;
  union {
    struct sockaddr any;
    struct sockaddr_in internet;
    struct sockaddr_un local;
  } address;
} slots[kSlots];

static struct kind kind;
static uint64_t state;

#define AT(slot) &(slot)->address.any, sizeof(struct sockaddr)

static int below(int bound) { return (int)(next_random(&state) % bound); }
static bool is_tcp(void) { return kind.family == AF_INET && kind.type == SOCK_STREAM; }
static void share_port(int fd) { setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)); }

// The holder takes no caller: it does not listen, or hears only from itself.
static void reserve_address(struct slot* slot) {
  *slot = (struct slot){-1, -1, .address.local = {AF_UNIX, {'a' + (slot - slots)}}};
  if (kind.family == AF_UNIX) return;
  slot->address.internet = (struct sockaddr_in){AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
  slot->holder = socket(AF_INET, kind.type, 0);
  if (bind(slot->holder, AT(slot)) < 0) exit(77);
  getsockname(slot->holder, &slot->address.any, &(socklen_t){sizeof slot->address});
  if (kind.type == SOCK_DGRAM && connect(slot->holder, AT(slot)) < 0) exit(77);
  share_port(slot->holder);
}

static void serve(struct slot* slot) {
  kind.family == AF_UNIX ? (void)unlink(slot->address.local.sun_path) : share_port(slot->fd);
  slot->is_bound = show("bind", bind(slot->fd, AT(slot))) == 0;
  if (kind.type != SOCK_DGRAM) show("  listen", listen(slot->fd, kSteps));
}

// A new socket serves, calls, is the end of a call that another has taken, or waits to be told.
static void fill(struct slot* slot, const struct slot* other) {
  slot->is_bound = false;
  if (other->is_bound && kind.type != SOCK_DGRAM) {
    slot->fd = accept4(other->fd, NULL, NULL, SOCK_NONBLOCK);
    if (show("accept", slot->fd < 0 ? -1 : 0) == 0) return;
  }
  slot->fd = socket(kind.family, kind.type | SOCK_NONBLOCK, 0);
  if (is_tcp()) setsockopt(slot->fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));  // Hold nothing back.
  if (other->is_bound && below(4) > 0) return (void)show("new, connect", connect(slot->fd, AT(other)));
  below(4) > 0 ? serve(slot) : (void)show("new", 0);
}

static int ask_for_peer(int fd) {
  return getpeername(fd, &(struct sockaddr){0}, &(socklen_t){sizeof(struct sockaddr)});
}

static void receive(int fd) {
  char text[64] = "";
  const int size = below(3) * 10, flags = below(4) == 0 ? MSG_PEEK : 0;
  dprintf(1, "%d bytes, flags %d: ", size, flags);
  if (show("recv", recv(fd, text, size, flags)) > 0) dprintf(1, "  %s\n", text);
}

static void take_step(struct slot* slot, const struct slot* other) {
  const int fd = slot->fd;
  // Versions of Linux differ over whether an empty packet counts as unread.
  const char* const text = &"abcdefghijklmnopqrstuvwxyz"[below(kind.type == SOCK_SEQPACKET ? 26 : 27)];
  int value = below(3);
  if (fd < 0) return fill(slot, other);
  switch (below(14)) {
    case 0:
      if (below(3) == 0) show("linger", setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, 8));
      *slot = (struct slot){-1, slot->holder, false, slot->address};
      return (void)show("close", close(fd));
    case 1:
      // Linux would remember a pair of TCP ports for a while after its use.
      if (slot->is_bound && is_tcp()) break;
      return (void)show("connect", connect(fd, AT(other)));
    case 2:
      dprintf(1, "how %d: ", value);
      return (void)show("shutdown", shutdown(fd, value));
    case 3:
    case 4:
    case 5:
      dprintf(1, "%zu bytes: ", strlen(text));
      if (kind.type == SOCK_DGRAM && value == 0)
        return (void)show("sendto", sendto(fd, text, strlen(text), MSG_NOSIGNAL, AT(other)));
      // Versions of Linux differ in which of two errors this gives.
      if (kind.family == AF_UNIX && kind.type == SOCK_DGRAM && ask_for_peer(fd) < 0) break;
      return (void)show("send", send(fd, text, strlen(text), MSG_NOSIGNAL));
    case 6:
    case 7:
    case 8:
      return receive(fd);
    case 9:
      getsockopt(fd, SOL_SOCKET, SO_ERROR, &value, &(socklen_t){sizeof value});
      return (void)show("error", value);
    case 10:
      return (void)show("peer", ask_for_peer(fd));
    case 11:
      return (void)show("unread", unread(fd));
    default:
      break;
  }
  show("events", events_of(fd));
}

static void play_round(long round) {
  kind = kKinds[below(sizeof kKinds / sizeof *kKinds)];
  dprintf(1, "round %ld: %s\n", round, kind.name);
  for (int i = 0; i < kSlots; i++) reserve_address(&slots[i]);
  for (int step = 0; step < kSteps; step++) {
    const int own = below(kSlots), other = (own + 1 + below(kSlots - 1)) % kSlots;
    dprintf(1, "%ld: %d, with %d: ", round, own, other);
    take_step(&slots[own], &slots[other]);
  }
  for (int i = 0; i < kSlots; i++) {
    close(slots[i].fd);
    kind.family == AF_UNIX ? unlink(slots[i].address.local.sun_path) : close(slots[i].holder);
  }
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "conversations SEED ROUNDS"};
  const long seed = next_number(&arguments, 1), rounds = next_number(&arguments, 10);
  for (long round = 0; round < rounds; round++) {
    state = seed << 32 | round;
    play_round(round);
  }
}
