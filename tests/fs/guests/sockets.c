// Unix-domain sockets.
#include <sys/socket.h>
#include <sys/un.h>

#include "show.h"

static void boundaries(int type) {
  int ends[2];
  char text[8];
  SHOW(socketpair(AF_UNIX, type | SOCK_NONBLOCK, 0, ends));
  SHOW(events_of(ends[0]));
  SHOW(write(ends[0], "first", 5));
  SHOW(write(ends[0], "", 0));
  SHOW(send(ends[0], "second", 6, 0));
  SHOW(unread(ends[1]));
  SHOW(recv(ends[1], text, 2, MSG_PEEK | MSG_TRUNC));
  for (int i = 0; i < 4; ++i) show_read(ends[1], i == 0 ? 3 : 20);
  SHOW(shutdown(ends[0], SHUT_WR));
  SHOW(events_of(ends[1]));
  SHOW(send(ends[0], "x", 1, MSG_NOSIGNAL));
  show_read(ends[1], 1);
  close(ends[0]);
  SHOW(events_of(ends[1]));
  SHOW(send(ends[1], "x", 1, MSG_NOSIGNAL));
}

static void long_send(void) {
  static char sent[1000000], received[sizeof sent];
  int ends[2];
  for (size_t i = 0; i < sizeof sent; ++i) sent[i] = (char)(i % 251);
  SHOW(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
  const pid_t child = fork();
  if (child == 0) _exit(write(ends[0], sent, sizeof sent) != sizeof sent);
  SHOW(recv(ends[1], received, sizeof received, MSG_WAITALL));
  SHOW(memcmp(sent, received, sizeof sent));
  SHOW(status_of(child));
}

static void passing(void) {
  int ends[2], passed[2];
  SHOW(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) | pipe(passed));
  union {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(sizeof(int))];
  } control = {.header = {CMSG_LEN(sizeof(int)), SOL_SOCKET, SCM_RIGHTS}};
  char text[8] = "ab";
  struct iovec vector = {text, 2};
  struct msghdr message = {NULL, 0, &vector, 1, &control, sizeof control, 0};
  memcpy(CMSG_DATA(&control.header), &passed[1], sizeof(int));
  SHOW(sendmsg(ends[0], &message, 0));
  SHOW(sendmsg(ends[0], &message, 0));
  close(passed[1]);
  SHOW(sendmsg(ends[0], &message, 0));
  vector.iov_len = sizeof text;
  SHOW(recvmsg(ends[1], &message, MSG_CMSG_CLOEXEC));
  memcpy(&passed[1], CMSG_DATA(&control.header), sizeof(int));
  SHOW(message.msg_controllen);
  SHOW(fcntl(passed[1], F_GETFD));
  SHOW(write(passed[1], "passed", 6) + close(passed[1]));
  show_read(passed[0], 10);
  message.msg_controllen = 0;
  SHOW(recvmsg(ends[1], &message, 0));
  SHOW(message.msg_flags);
  show_read(passed[0], 10);
}

static int send_files(int socket_fd, int first, int second) {
  const struct {
    size_t length;
    int level, type, fds[2];
  } rights = {sizeof rights, SOL_SOCKET, SCM_RIGHTS, {first, second}};
  return sendmsg(socket_fd,
                 &(struct msghdr){NULL, 0, &(struct iovec){"x", 1}, 1, (void*)&rights, sizeof rights}, 0);
}

// Each end of a pair waits in the other's queue, beside the only writing end of a pipe.
static void cycles(void) {
  int ends[2], held[2];
  SHOW(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) + pipe(held));
  SHOW(send_files(ends[0], ends[0], held[1]) + send_files(ends[1], ends[1], held[1]));
  SHOW(close(held[1]) + close(ends[0]) + close(socket(AF_UNIX, SOCK_STREAM, 0)));
  SHOW(poll(&(struct pollfd){held[0], POLLIN}, 1, 50));
  SHOW(close(ends[1]) + close(socket(AF_UNIX, SOCK_STREAM, 0)));
  SHOW(poll(&(struct pollfd){held[0], POLLIN}, 1, 10000));
  close(held[0]);
}

static void names(void) {
  const struct sockaddr_un address = {AF_UNIX, "door"};
  const struct sockaddr* const name = (const struct sockaddr*)&address;
  const int server = socket(AF_UNIX, SOCK_STREAM, 0), client = socket(AF_UNIX, SOCK_STREAM, 0);
  SHOW(connect(client, name, sizeof address));
  SHOW(bind(server, name, sizeof address));
  SHOW(bind(client, name, sizeof address));
  SHOW(connect(client, name, sizeof address));
  SHOW(listen(server, 1));
  SHOW(connect(client, name, sizeof address));
  SHOW(connect(client, name, sizeof address));
  SHOW(write(client, "early", 5));
  SHOW(events_of(server));
  const int accepted = SHOW(accept(server, NULL, NULL));
  show_read(accepted, 10);
  struct sockaddr_un peer;
  socklen_t size = sizeof peer;
  SHOW(getpeername(client, (struct sockaddr*)&peer, &size));
  dprintf(1, "%u %s\n", size, peer.sun_path);
  struct ucred owner;
  size = sizeof owner;
  SHOW(getsockopt(accepted, SOL_SOCKET, SO_PEERCRED, &owner, &size) + (owner.pid == getpid()));
  SHOW(listen(0, 1));
}

int main(void) {
  close_range(3, ~0U, 0);
  boundaries(SOCK_STREAM);
  boundaries(SOCK_DGRAM);
  boundaries(SOCK_SEQPACKET);
  long_send();
  passing();
  names();
  cycles();
  return 0;
}
