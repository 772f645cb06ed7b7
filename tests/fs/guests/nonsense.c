// Makes file system calls with random arguments, and must come out alive. Run it only with --root.
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>

#include "show.h"

static const long kCalls[] = {SYS_read,
                              SYS_write,
                              SYS_readv,
                              SYS_writev,
                              SYS_pread64,
                              SYS_pwrite64,
                              SYS_preadv2,
                              SYS_pwritev2,
                              SYS_lseek,
                              SYS_getdents64,
                              SYS_sendfile,
                              SYS_splice,
                              SYS_copy_file_range,
                              SYS_fsync,
                              SYS_ftruncate,
                              SYS_truncate,
                              SYS_fallocate,
                              SYS_open,
                              SYS_openat,
                              SYS_creat,
                              SYS_mkdir,
                              SYS_mknod,
                              SYS_pipe2,
                              SYS_memfd_create,
                              SYS_unlinkat,
                              SYS_unlink,
                              SYS_rmdir,
                              SYS_rename,
                              SYS_link,
                              SYS_linkat,
                              SYS_symlink,
                              SYS_readlink,
                              SYS_chdir,
                              SYS_fchdir,
                              SYS_getcwd,
                              SYS_fstat,
                              SYS_statx,
                              SYS_access,
                              SYS_statfs,
                              SYS_fstatfs,
                              SYS_utimensat,
                              SYS_utimes,
                              SYS_flistxattr,
                              SYS_close,
                              SYS_dup2,
                              SYS_flock,
                              SYS_fcntl,
                              SYS_fcntl,
                              SYS_ioctl,
                              SYS_poll,
                              SYS_select,
                              SYS_epoll_create1,
                              SYS_epoll_ctl,
                              SYS_epoll_ctl,
                              SYS_epoll_wait,
                              SYS_eventfd2,
                              SYS_timerfd_create,
                              SYS_timerfd_settime,
                              SYS_timerfd_gettime,
                              SYS_signalfd4,
                              SYS_socket,
                              SYS_socketpair,
                              SYS_bind,
                              SYS_connect,
                              SYS_listen,
                              SYS_accept4,
                              SYS_shutdown,
                              SYS_getsockopt,
                              SYS_getpeername,
                              SYS_sendto,
                              SYS_recvfrom,
                              SYS_sendmsg,
                              SYS_recvmsg,
                              SYS_setsockopt,
                              SYS_sendmmsg,
                              SYS_recvmmsg,
                              SYS_getdents,
                              SYS_inotify_init,
                              SYS_inotify_add_watch,
                              SYS_inotify_rm_watch};

static long* scratch;  // Nothing is mapped above it, so a long read ruins nothing else.

static long pick(const long* values, size_t count) { return values[(size_t)random() % count]; }
#define PICK(...) pick((long[]){__VA_ARGS__}, sizeof((long[]){__VA_ARGS__}) / sizeof(long))

static long random_argument(void) {
  static const struct sockaddr_un address = {AF_UNIX, "door"};
  static const struct sockaddr_in port = {AF_INET, 9, {0x0100007f}};
  switch (random() % 8) {
    case 0:
      return PICK((long)"a", (long)"b", (long)"a/b", (long)"..", (long)"", (long)"/tmp",
                  (long)"/proc/self/fd/5", (long)"/proc/self/fd", (long)"/proc/self/smaps", (long)"/dev/zero",
                  (long)"/dev/shm/a", (long)&address, (long)&port, (long)&port, (long)"/dev/ptmx",
                  (long)"/dev/pts/0");
    case 1:
      return (long)&scratch[random() % 64];
    case 2:
      return PICK(-1, AT_FDCWD, INT64_MAX, INT64_MIN, INT32_MAX, 4096, 70000, O_RDWR | O_CREAT, O_PATH,
                  S_IFIFO | 0600, FIONREAD, F_SETPIPE_SZ, F_ADD_SEALS, F_OFD_SETLK, AT_EMPTY_PATH, TIOCSPTLCK,
                  TCSETS);
    case 3:
    case 4:
      return random() % 3;
    default:
      return random() % 16;
  }
}

static void ignore(int signal) { (void)signal; }

int main(int argc, char** argv) {
  if (argc != 3 || access("/this-is-a-scratch-root", F_OK) < 0) return 2;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  scratch = mmap((void*)(1L << 40), 1 << 17, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  srandom((unsigned)atoi(argv[1]));
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, 1 << 20});
  const int report = dup2(1, 100);
  setrlimit(RLIMIT_NOFILE, &(struct rlimit){16, 16});
  // The timer ends any call that would sleep for good.
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 10000}, {0, 10000}}, NULL);
  long succeeded = 0;
  for (int i = 0, calls = atoi(argv[2]); i < calls; ++i) {
    if (i % 3000 == 0) close_range(0, 99, 0);
    long a[6];
    for (int j = 0; j < 6; ++j) scratch[random() % 80] = a[j] = random_argument();
    succeeded +=
        syscall(pick(kCalls, sizeof kCalls / sizeof *kCalls), a[0], a[1], a[2], a[3], a[4], a[5]) >= 0;
  }
  dprintf(report, "%ld\n", succeeded);
  return 0;
}
