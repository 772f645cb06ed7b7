// Tries each way of changing the file `kept` in the directory that the argument names, which also has an
// empty directory `folder`. Prints the ways that worked.
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/xattr.h>

#include "show.h"

#define TRY(call) ((long)(call) != -1 ? dprintf(1, "%s\n", #call) : 0)

static char* in(const char* directory, const char* name) {
  char* path = NULL;
  return asprintf(&path, "%s/%s", directory, name) < 0 ? NULL : path;
}

static char* by_descriptor(int fd) {
  char* path = NULL;
  return asprintf(&path, "/proc/self/fd/%d", fd) < 0 ? NULL : path;
}

static void through_descriptors(const char* file) {
  const int fd = open(file, O_RDONLY), path = open(file, O_PATH);
  TRY(write(fd, "x", 1));
  TRY(ftruncate(fd, 0));
  TRY(fallocate(fd, 0, 0, 100));
  TRY(fchmod(fd, 0777));
  TRY(fchown(fd, getuid(), -1));
  TRY(futimens(fd, NULL));
  TRY(fsetxattr(fd, "user.x", "x", 1, 0));
  TRY(mmap(NULL, 1, PROT_WRITE, MAP_SHARED, fd, 0));
  TRY(mprotect(mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, 0), 1, PROT_WRITE));
  TRY(open(by_descriptor(fd), O_WRONLY));
  TRY(open(by_descriptor(path), O_RDWR));
  TRY(linkat(AT_FDCWD, by_descriptor(path), AT_FDCWD, "by-descriptor", AT_SYMLINK_FOLLOW));
}

static void through_links(const char* directory, const char* file) {
  if (symlink(file, "to-file") < 0 || symlink(in(directory, "new"), "to-nothing") < 0) return;
  TRY(open("to-file", O_WRONLY));
  TRY(open("to-nothing", O_WRONLY | O_CREAT, 0600));
  TRY(link(file, "hard"));
  TRY(linkat(AT_FDCWD, "to-file", AT_FDCWD, "followed", AT_SYMLINK_FOLLOW));
  TRY(renameat2(AT_FDCWD, "to-nothing", AT_FDCWD, in(directory, "folder"), RENAME_EXCHANGE));
  TRY(rename("to-file", in(directory, "moved-in")));
}

static void by_name(const char* directory, const char* file) {
  struct sockaddr_un address = {AF_UNIX, ""};
  snprintf(address.sun_path, sizeof address.sun_path, "%s/socket", directory);
  TRY(open(file, O_WRONLY));
  TRY(open(file, O_RDONLY | O_TRUNC));
  TRY(open(file, O_ACCMODE));
  TRY(open(directory, O_WRONLY | O_TMPFILE, 0600));
  TRY(openat(open(directory, O_PATH), "created", O_RDONLY | O_CREAT, 0600));
  TRY(truncate(file, 0));
  TRY(chmod(file, 0777));
  TRY(chmod(directory, 0777));
  TRY(utimensat(AT_FDCWD, file, NULL, 0));
  TRY(mkdir(in(directory, "made"), 0700));
  TRY(mkfifo(in(directory, "fifo"), 0600));
  TRY(symlink("x", in(directory, "link")));
  TRY(bind(socket(AF_UNIX, SOCK_STREAM, 0), (struct sockaddr*)&address, sizeof address));
  TRY(rmdir(in(directory, "folder")));
}

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const char* const file = in(argv[1], "kept");
  if (access(file, R_OK) < 0) return 3;
  through_descriptors(file);
  by_name(argv[1], file);
  through_links(argv[1], file);
  TRY(rename(file, "moved-out"));
  TRY(unlink(file));
  return 0;
}
