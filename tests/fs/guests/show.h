// Each guest prints what its system calls gave. Linux is the judge: the same guest runs there too.
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define BAD_ADDRESS ((void*)8)
#define SHOW(call) show(#call, (long)(call))

static inline int show(const char* call, long result) {
  if (result == -1) {
    dprintf(1, "%s: %s\n", call, strerrorname_np(errno));
  } else {
    dprintf(1, "%s = %ld\n", call, result);
  }
  return (int)result;
}

// Reads once, and shows the bytes with dots for zeros.
static inline void show_read(int fd, size_t size) {
  char text[256] = "";
  const long count = SHOW(read(fd, text, size));
  for (long i = 0; i < count; ++i) text[i] = text[i] ? text[i] : '.';
  dprintf(1, "  \"%s\"\n", text);
}

static inline int events_of(int fd) {
  struct pollfd request = {fd, POLLIN | POLLOUT | POLLRDHUP, 0};
  poll(&request, 1, 0);
  return request.revents;
}

static inline int unread(int fd) {
  int count = 0;
  return ioctl(fd, FIONREAD, &count) < 0 ? -1 : count;
}

static inline int status_of(pid_t child) {
  int status = 0;
  return waitpid(child, &status, 0) < 0 ? -1 : status;
}

static inline long size_of(int fd) {
  struct stat status;
  return fstat(fd, &status) < 0 ? -1 : status.st_size;
}

static inline int mode_of(const char* path) {
  struct stat status;
  return lstat(path, &status) < 0 ? -1 : (int)status.st_mode;
}
