// Well-formed calls in a senseless order. Random arguments alone would seldom make a connection, or register
// a range with a userfaultfd, so they would never reach what comes after.
#pragma once

#include <linux/userfaultfd.h>
#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <termios.h>

#include "arguments.h"
#include "include/faultline/phase.h"

enum { kFirstObject = 20, kObjects = 6, kAreaPages = 16 };

static char* area;  // Larger than any one buffer of a socket or a terminal.

static int any_object(void) { return kFirstObject + below(kObjects); }
static long any_size(void) { return PICK(0, 1, below(100), below(5000), kAreaPages * PAGE_BYTES); }
static char* any_page(void) { return area + below(kAreaPages) * PAGE_BYTES; }

static void keep(int fd) {
  if (fd < 0) return;
  fcntl(fd, F_SETFL, below(8) == 0 ? 0 : O_NONBLOCK);
  dup2(fd, any_object());
  close(fd);
}

static void use_descriptor(void) {
  const int fd = any_object();
  struct epoll_event event = {EPOLLIN | EPOLLOUT | PICK(0, EPOLLET, EPOLLONESHOT)};
  int number = 1;
  switch (below(8)) {
    case 0:
      return (void)!read(fd, area, any_size());
    case 1:
      return (void)!write(fd, area, any_size());
    case 2:
      return (void)poll(&(struct pollfd){fd, POLLIN | POLLOUT}, 1, below(2));
    case 3:
      return (void)epoll_ctl(kFirstObject - 1, 1 + below(3), fd, &event);
    case 4:
      return (void)epoll_wait(kFirstObject - 1, &event, 1, below(2));
    case 5:
      fcntl(fd, F_SETOWN, getpid());
      return (void)ioctl(fd, PICK(FIONREAD, FIOASYNC), &number);
    case 6:
      return (void)splice(PICK(1, fd), NULL, PICK(2, fd), NULL, any_size(), SPLICE_F_NONBLOCK);
    default:
      close(fd);
  }
}

static int socket_family, socket_type;

static socklen_t any_address(struct sockaddr_storage* address) {
  const in_port_t port = htons(PICK(0, 7000, 7000, 7001));
  const struct sockaddr_in four = {AF_INET, port, {htonl(PICK(INADDR_ANY, INADDR_LOOPBACK))}};
  const struct sockaddr_in6 six = {AF_INET6, port, 0, {{.__u6_addr8 = {[15] = below(2)}}}};
  const struct sockaddr_un local = {AF_UNIX, {0, 'a' + below(2)}};
  const int family = below(10) == 0 ? PICK(AF_UNSPEC, AF_INET, AF_INET6) : socket_family;
  *address = (struct sockaddr_storage){AF_UNSPEC};
  if (family == AF_INET) memcpy(address, &four, sizeof four);
  if (family == AF_INET6) memcpy(address, &six, sizeof six);
  if (family == AF_UNIX) memcpy(address, &local, sizeof local);
  return sizeof six;
}

static void use_socket(void) {
  const int fd = any_object();
  struct sockaddr_storage address;
  const socklen_t size = any_address(&address);
  struct {
    size_t length;
    int level, type, fds[2];
  } rights = {sizeof rights, SOL_SOCKET, SCM_RIGHTS, {any_object(), any_object()}};
  struct msghdr message = {.msg_iov = (struct iovec[]){{area, any_size()}, {scratch, below(9)}}, 2};
  if (below(3) == 0) message.msg_name = &address, message.msg_namelen = size;
  if (below(3) == 0) message.msg_control = &rights, message.msg_controllen = sizeof rights;
  switch (below(12)) {
    case 0:
    case 1:
      return keep(socket(socket_family, socket_type, 0));
    case 2:
      (void)bind(fd, (struct sockaddr*)&address, size);
      return (void)listen(fd, below(3));
    case 3:
    case 4:
      return (void)connect(fd, (struct sockaddr*)&address, size);
    case 5:
      return keep(accept(fd, (struct sockaddr*)&address, &(socklen_t){below(40)}));
    case 6:
      return (void)shutdown(fd, below(9));
    case 7:
      return (void)setsockopt(fd, SOL_SOCKET,
                              PICK(SO_REUSEADDR, SO_REUSEPORT, SO_LINGER, SO_RCVTIMEO, SO_RCVBUF),
                              (long[]){PICK(1, any_number()), below(9)}, 2 * sizeof(long));
    case 8:
    case 9:
      return (void)sendmsg(fd, &message, PICK(0, MSG_DONTWAIT));
    default:
      (void)recvmsg(fd, &message, PICK(0, MSG_PEEK, MSG_TRUNC, MSG_WAITALL));
  }
}

static void use_terminal(void) {
  const int fd = any_object();
  struct termios modes;
  switch (below(8)) {
    case 0: {
      const int master = open("/dev/ptmx", O_RDWR);
      if (master >= 0 && unlockpt(master) == 0) keep(open(ptsname(master), O_RDWR | PICK(0, O_NOCTTY)));
      return keep(master);
    }
    case 1:
      if (tcgetattr(fd, &modes) != 0) return;
      *(tcflag_t*[]){&modes.c_iflag, &modes.c_oflag, &modes.c_lflag}[below(3)] ^= 1 << below(16);
      modes.c_lflag ^= PICK(0, ICANON);
      modes.c_cc[below(17)] = below(3);
      return (void)tcsetattr(fd, below(3), &modes);
    case 2:
      return (void)ioctl(fd, PICK(TIOCSCTTY, TIOCNOTTY, TCFLSH, TCXONC, TIOCSWINSZ, TIOCSPGRP, TIOCGPTPEER),
                         PICK(below(4), (long)&(long){getpid()}));
    case 3:
    case 4:
      return (void)!read(fd, area, any_size());
    default:
      for (int i = 0; i < 100; i++) area[i] = PICK('a', ' ', '\n', '\t', 0x7f, 0xc3, 0x80, below(32));
      (void)!write(fd, area, any_size());
  }
}

static void use_watches(void) {
  const char* const names[] = {"/tmp/a", "/tmp/b", "/tmp/b/c", "/tmp/b/d", "/tmp"};
  const char *name = names[below(5)], *other = names[below(4)];
  switch (below(10)) {
    case 0:
      return keep(inotify_init1(0));
    case 1:
    case 2:
      return (void)inotify_add_watch(any_object(), name, IN_ALL_EVENTS | PICK(0, IN_ONESHOT, IN_MASK_ADD));
    case 3:
      return (void)inotify_rm_watch(any_object(), below(4));
    case 4:
      return (void)mkdir(name, 0700);
    case 5:
      return (void)remove(name);
    case 6:
      return (void)renameat2(AT_FDCWD, name, AT_FDCWD, other, PICK(0, RENAME_EXCHANGE));
    case 7:
      return (void)!link(name, other);
    case 8:
      return keep(open(name, O_RDWR | O_CREAT | O_TRUNC, 0600));
    default:
      (void)!read(any_object(), area, any_size());
  }
}

static void use_ipc(void) {
  const int set = semget(1 + below(2), 3, IPC_CREAT | 0600);
  const int segment = shmget(1 + below(2), 3 * PAGE_BYTES, IPC_CREAT | 0600);
  struct sembuf steps[3];
  for (int i = 0; i < 3; i++)
    steps[i] = (struct sembuf){below(3), PICK(-1, 0, 1, 1, 32767, -32768), PICK(0, SEM_UNDO, IPC_NOWAIT)};
  switch (below(8)) {
    case 0:
      return (void)semctl(set, below(4), PICK(IPC_RMID, IPC_STAT, SETVAL, SETALL, GETALL, GETNCNT), area);
    case 1:
      return (void)shmctl(segment, PICK(IPC_RMID, IPC_STAT, SHM_LOCK, SHM_UNLOCK), (void*)area);
    case 2:
      return (void)shmat(segment, any_page(), SHM_REMAP);
    case 3:
      if (shmdt(any_page()) == 0)
        (void)mmap(area, kAreaPages * PAGE_BYTES, PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
      return;
    case 4:
      return (void)++*any_page();
    default:
      semtimedop(set, steps, 1 + below(3), &(struct timespec){0, 100000});
  }
}

static void* touch_page(void* page) { return ++*(char*)page, NULL; }

static void start_toucher(void* page) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 1 << 17);
  pthread_create(&(pthread_t){0}, &attributes, touch_page, page);
  sched_yield();
}

// Other threads take the faults, while this one answers them or does not.
static void use_user_pager(void) {
  const int fd = any_object();
  const struct uffdio_range range = {(long)any_page(), (1 + below(4)) * PAGE_BYTES};
  void* const start = (void*)range.start;  // NOLINT(performance-no-int-to-ptr)
  switch (below(10)) {
    case 0: {
      const int pager = syscall(SYS_userfaultfd, UFFD_USER_MODE_ONLY);
      ioctl(pager, UFFDIO_API, &(struct uffdio_api){UFFD_API, PICK(0, UFFD_FEATURE_THREAD_ID)});
      return keep(pager);
    }
    case 1:
    case 2:
      return (void)ioctl(fd, UFFDIO_REGISTER, &(struct uffdio_register){range, UFFDIO_REGISTER_MODE_MISSING});
    case 3:
      return (void)ioctl(fd, PICK(UFFDIO_UNREGISTER, UFFDIO_WAKE, UFFDIO_ZEROPAGE),
                         &(struct uffdio_zeropage){range, below(2)});
    case 4:
      return (void)ioctl(
          fd, UFFDIO_COPY,
          &(struct uffdio_copy){range.start, PICK((long)scratch, (long)any_page()), range.len});
    case 5:
      return (void)madvise(start, range.len,
                           PICK(MADV_DONTNEED, MADV_FREE, MADV_PAGEOUT, MADV_POPULATE_WRITE));
    case 6:
      return (void)mremap(start, range.len, range.len, MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP,
                          any_page());
    case 7:
      return (void)(below(2) == 0 ? mlock(start, range.len) : munlock(start, range.len));
    default:
      start_toucher(start);
  }
}

// What a tracer takes for an allocator, by these names. It gives any address for any size.
long je_malloc(long size) { return size + PICK((long)any_page() - size, any_number()); }
long je_realloc(long block, long size) { return PICK(0, block, je_malloc(size)); }
void je_free(long block) { results[0] = block; }

// A copy of a function that needs nothing around it, in the first page of the area.
static void run_generated_code(void) {
  mprotect(area, PAGE_BYTES, PROT_READ | PROT_WRITE | PROT_EXEC);
  memcpy(area, touch_page, 32);
  __builtin___clear_cache(area, area + 32);
  char* const page = area + (kAreaPages + below(4)) * PAGE_BYTES;
  madvise(page, PAGE_BYTES, MADV_DONTNEED);
  ((void* (*)(void*))area)(page);
}

static void lie_to_tracer(void) {
  const int fd = any_object();
  char path[32];
  snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
  const long size = PICK(any_size(), any_number());
  switch (below(12)) {
    case 0:
      return keep(open(path, O_RDWR | O_CREAT | PICK(0, O_TRUNC, O_APPEND), 0600));
    case 1:
      remove(path);
      return (void)(below(3) == 0   ? mkfifo(path, 0600)
                    : below(2) == 0 ? mkdir(path, 0700)
                                    : symlink("a", path));
    case 2:
    case 3:
      dprintf(fd, "\n%lx %lx ", PICK((long)area, any_number()), size);
      for (long left = below(7); left > 0; left--)
        dprintf(fd, "%s", (const char*[]){"JS:", "py::", " /", ":7", "\xff", "\n"}[below(6)]);
      return;
    case 4:
      return faultline_phase((char*)any_argument());  // NOLINT(performance-no-int-to-ptr)
    case 5:
      return je_free(results[below(16)]);
    case 6:
    case 7:
      results[below(16)] = below(2) == 0 ? je_malloc(size) : je_realloc(results[below(16)], size);
      return;
    case 8:
      return run_generated_code();
    default:
      madvise(any_page(), PAGE_BYTES, MADV_DONTNEED);
      ++*any_page();
  }
}

// Chooses the kind of object for a round, and gives the function that uses one.
static void (*open_objects(void))(void) {
  for (int number = SIGHUP; number <= SIGIO; number++) {
    if (number != SIGALRM && number != SIGCHLD) signal(number, SIG_IGN);
  }
  area = fresh_pages(kAreaPages + 4);
  dup2(epoll_create1(0), kFirstObject - 1);
  socket_family = PICK(AF_UNIX, AF_INET, AF_INET6);
  socket_type =
      PICK(SOCK_STREAM, SOCK_STREAM, SOCK_DGRAM, socket_family == AF_UNIX ? SOCK_SEQPACKET : SOCK_DGRAM);
  void (*const uses[])(void) = {use_socket, use_socket,     use_terminal, use_watches,
                                use_ipc,    use_user_pager, lie_to_tracer};
  return uses[below(sizeof uses / sizeof *uses)];
}
