// Advisory locks.
#include <sys/file.h>

#include "show.h"

static int lock(int fd, int command, short type, off_t start, off_t length) {
  return fcntl(fd, command, &(struct flock){type, SEEK_SET, start, length, 0});
}

// Shows the lock on each of the first bytes, as another open file sees it.
static void show_locks(int observer) {
  for (int byte = 0; byte < 16; ++byte) {
    struct flock found = {F_WRLCK, SEEK_SET, byte, 1, 0};
    fcntl(observer, F_OFD_GETLK, &found);
    if (found.l_type != F_UNLCK) dprintf(1, " %d:%ld+%ld", found.l_type, found.l_start, found.l_len);
  }
  dprintf(1, "\n");
}

static void ranges(int fd, int observer) {
  srand(1);
  for (int i = 0; i < 200; ++i) {
    const short type = (short)(rand() % 3);
    const int start = rand() % 14;
    SHOW(lock(fd, F_SETLK, type, start, rand() % 8 - 2));
    show_locks(observer);
  }
  SHOW(lock(fd, F_SETLK, F_WRLCK, 0, 0));
  close(open("file", O_RDONLY));
  show_locks(observer);
}

static void between_processes(int fd) {
  int ready[2];
  SHOW(pipe(ready) | lock(fd, F_SETLK, F_RDLCK, 0, 10));
  const pid_t child = fork();
  if (child == 0) {
    SHOW(lock(fd, F_SETLK, F_RDLCK, 0, 5));
    SHOW(lock(fd, F_SETLK, F_WRLCK, 9, 5));
    close(ready[1]);
    _exit(lock(fd, F_SETLKW, F_WRLCK, 9, 5));
  }
  close(ready[1]);
  show_read(ready[0], 1);
  usleep(2000);
  SHOW(waitpid(child, NULL, WNOHANG));
  SHOW(lock(fd, F_SETLK, F_UNLCK, 0, 0));
  SHOW(status_of(child));
  SHOW(lock(fd, F_SETLK, F_WRLCK, 0, 0));
}

static void whole_files(int fd) {
  const int other = open("file", O_RDONLY), copy = dup(other);
  SHOW(lock(other, F_SETLK, F_WRLCK, 0, 0));
  SHOW(flock(other, LOCK_EX));
  SHOW(flock(fd, LOCK_SH | LOCK_NB));
  close(other);
  SHOW(flock(fd, LOCK_SH | LOCK_NB));
  close(copy);
  SHOW(flock(fd, LOCK_SH | LOCK_NB));
}

int main(void) {
  const int fd = open("file", O_RDWR | O_CREAT, 0600);
  ranges(fd, open("file", O_RDWR));
  between_processes(fd);
  whole_files(fd);
  return 0;
}
