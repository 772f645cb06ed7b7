// Random calls on a small tree of directories and links, so that every odd path is tried.
#include <dirent.h>

#include "show.h"

static uint64_t state = 1;

static unsigned below(unsigned bound) {
  state = state * 6364136223846793005 + 1442695040888963407;
  return (unsigned)(state >> 33) % bound;
}

// There is no "..", so no path leaves the working directory.
static char* random_path(char* path) {
  static const char* const names[] = {"a", "b", "c", "d", "a", "b", "./a", "c/."};
  strcpy(path, names[below(8)]);
  for (unsigned more = below(5) / 2; more > 0; --more)
    strcat(strcat(path, below(8) ? "/" : "//"), names[below(8)]);
  return below(8) ? path : strcat(path, "/");
}

static int close_at_once(int fd) { return fd < 0 ? -1 : close(fd); }

static int count_entries(const char* path) {
  DIR* const directory = opendir(path);
  if (directory == NULL) return -1;
  int count = 0;
  while (readdir(directory) != NULL) ++count;
  closedir(directory);
  return count;
}

static void random_call(void) {
  static const int flags[] = {O_RDONLY,    O_WRONLY,   O_WRONLY | O_CREAT, O_RDWR | O_CREAT | O_EXCL,
                              O_DIRECTORY, O_NOFOLLOW, O_PATH | O_NOFOLLOW};
  char x[64], y[64], text[64];
  const unsigned choice = below(16), how = below(7);
  dprintf(1, "%s ", random_path(x));
  dprintf(1, "%s %u ", random_path(y), how);
  if (choice < 2) SHOW(close_at_once(open(x, flags[how], 0666)));
  if (choice == 2 || choice == 3) SHOW(mkdir(x, 0777));
  if (choice == 4 || choice == 5) SHOW(rmdir(x));
  if (choice == 6 || choice == 7) SHOW(unlink(x));
  if (choice == 8) SHOW(symlink(y, x));
  if (choice == 9) SHOW(link(x, y));
  if (choice == 10) SHOW(rename(x, y));
  if (choice == 11) SHOW(mode_of(x));
  if (choice == 12) SHOW(readlink(x, text, sizeof text));
  if (choice == 13) SHOW(count_entries(x));
  if (choice == 14) SHOW(access(x, W_OK));
  if (choice == 15) SHOW(truncate(x, 1));
}

static void working_directory(void) {
  char top[4096], here[4096];
  const size_t length = strlen(getcwd(top, sizeof top));
  SHOW(mkdir("one", 0777) | mkdir("one/two", 0777) | symlink("one/two", "short") | chdir("short"));
  SHOW(rename("../../one", "../../moved"));
  dprintf(1, "%s\n", getcwd(here, sizeof here) + length);
  SHOW(syscall(SYS_getcwd, here, 2));
  SHOW(rmdir("../two"));
  SHOW(syscall(SYS_getcwd, here, sizeof here));
  SHOW(mkdir("orphan", 0777));
  SHOW(chdir(top));
  SHOW(mode_of("/.."));
  SHOW(mode_of(""));
  SHOW(mode_of(BAD_ADDRESS));
  SHOW(mode_of(memset(calloc(1, 300), 'x', 299)));
  SHOW(mode_of(memset(calloc(1, 5000), '/', 4999)));
  SHOW(openat(99, "a", O_RDONLY));
}

static void attributes(void) {
  struct stat status;
  umask(0);
  SHOW(close(creat("open", 0666)) | mkdir("wide", 0777));
  SHOW(mode_of("open"));
  SHOW(mode_of("wide"));
  SHOW(chmod("open", 0400) | utimensat(AT_FDCWD, "open", (struct timespec[]){{1, 0}, {2, 0}}, 0));
  SHOW(utimensat(AT_FDCWD, "short", (struct timespec[]){{3, 0}, {4, 0}}, AT_SYMLINK_NOFOLLOW));
  SHOW(stat("open", &status) | status.st_mtime);
  SHOW(lstat("short", &status) | status.st_mtime);
}

int main(void) {
  umask(022);
  for (int round = 0; round < 10; ++round) {
    char name[16];
    sprintf(name, "round%d", round);
    if (mkdir(name, 0777) < 0 || chdir(name) < 0) return 1;
    for (int i = 0; i < 300; ++i) random_call();
    if (chdir("..") < 0) return 1;
  }
  working_directory();
  attributes();
  return 0;
}
