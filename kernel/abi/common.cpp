// The values and layouts that guests see on every architecture. If a host's headers give another, the build
// stops here, and that one must move to Architecture.
#include "kernel/abi/common.hpp"

#include <dirent.h>
#include <linux/capability.h>
#include <linux/futex.h>
#include <linux/magic.h>
#include <linux/mempolicy.h>
#include <linux/sched.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/times.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <termios.h>

#include <climits>
#include <cstddef>
#include <cstdio>

// NOLINTBEGIN(misc-redundant-expression)
static_assert(ACCESSPERMS == 0777 && CSIGNAL == 255 && ELFCLASS64 == 2 && SELFMAG == 4);
static_assert(SOMAXCONN == 0x1000);
static_assert(AF_UNIX == 1);
static_assert(AT_BASE == 7 && AT_CLKTCK == 17 && AT_EACCESS == 0x200 && AT_EGID == 14);
static_assert(AT_EMPTY_PATH == 0x1000 && AT_ENTRY == 9 && AT_EUID == 12 && AT_EXECFN == 31);
static_assert(AT_FDCWD == -100 && AT_GID == 13 && AT_HWCAP == 16 && AT_HWCAP2 == 26 && AT_MINSIGSTKSZ == 51);
static_assert(AT_NO_AUTOMOUNT == 0x800 && AT_NULL == 0 && AT_PAGESZ == 6 && AT_PHDR == 3 && AT_PHENT == 4);
static_assert(AT_PHNUM == 5 && AT_PLATFORM == 15 && AT_RANDOM == 25 && AT_REMOVEDIR == 0x200);
static_assert(AT_SECURE == 23 && AT_STATX_SYNC_TYPE == 0x6000 && AT_SYMLINK_FOLLOW == 0x400);
static_assert(AT_SYMLINK_NOFOLLOW == 0x100 && AT_UID == 11);
static_assert(BINFMTFS_MAGIC == 0x42494e4d);
static_assert(BPF_FS_MAGIC == 0xcafe4a11);
static_assert(BUS_ADRALN == 1 && BUS_ADRERR == 2);
static_assert(CGROUP_SUPER_MAGIC == 0x27e0eb);
static_assert(CGROUP2_SUPER_MAGIC == 0x63677270);
static_assert(CLD_CONTINUED == 6 && CLD_EXITED == 1 && CLD_KILLED == 2 && CLD_STOPPED == 5);
static_assert(CLOCK_BOOTTIME == 7 && CLOCK_MONOTONIC == 1 && CLOCK_MONOTONIC_COARSE == 6);
static_assert(CLOCK_MONOTONIC_RAW == 4 && CLOCK_PROCESS_CPUTIME_ID == 2 && CLOCK_REALTIME == 0);
static_assert(CLOCK_REALTIME_COARSE == 5 && CLOCK_TAI == 11 && CLOCK_THREAD_CPUTIME_ID == 3);
static_assert(CLONE_ARGS_SIZE_VER0 == 64 && CLONE_CHILD_CLEARTID == 0x200000);
static_assert(CLONE_CHILD_SETTID == 0x1000000 && CLONE_CLEAR_SIGHAND == 0x100000000 && CLONE_FILES == 0x400);
static_assert(CLONE_FS == 0x200 && CLONE_INTO_CGROUP == 0x200000000 && CLONE_NEWCGROUP == 0x2000000);
static_assert(CLONE_NEWIPC == 0x8000000 && CLONE_NEWNET == 0x40000000 && CLONE_NEWNS == 0x20000);
static_assert(CLONE_NEWPID == 0x20000000 && CLONE_NEWUSER == 0x10000000 && CLONE_NEWUTS == 0x4000000);
static_assert(CLONE_PARENT == 0x8000 && CLONE_PARENT_SETTID == 0x100000 && CLONE_PIDFD == 0x1000);
static_assert(CLONE_SETTLS == 0x80000 && CLONE_SIGHAND == 0x800 && CLONE_THREAD == 0x10000);
static_assert(CLONE_VFORK == 0x4000 && CLONE_VM == 0x100);
static_assert(CLOSE_RANGE_CLOEXEC == 4 && CLOSE_RANGE_UNSHARE == 2);
static_assert(DEBUGFS_MAGIC == 0x64626720);
static_assert(DEVPTS_SUPER_MAGIC == 0x1cd1);
static_assert(E2BIG == 7 && EACCES == 13 && EADDRINUSE == 98 && EAGAIN == 11 && EBADF == 9 && EBUSY == 16);
static_assert(ECHILD == 10 && ECONNREFUSED == 111 && EEXIST == 17 && EFAULT == 14 && EFBIG == 27);
static_assert(EINTR == 4 && EINVAL == 22 && EIO == 5 && EISCONN == 106 && EISDIR == 21 && ELOOP == 40);
static_assert(EMFILE == 24 && EMSGSIZE == 90 && ENAMETOOLONG == 36 && ENOBUFS == 105 && ENODEV == 19);
static_assert(ENOENT == 2 && ENOEXEC == 8 && ENOMEM == 12 && ENOPROTOOPT == 92 && ENOSPC == 28);
static_assert(ENOSYS == 38 && ENOTCONN == 107 && ENOTDIR == 20 && ENOTSOCK == 88 && ENOTTY == 25);
static_assert(ENXIO == 6 && EOPNOTSUPP == 95 && EOVERFLOW == 75 && EPERM == 1 && EPIPE == 32);
static_assert(EPROTONOSUPPORT == 93 && EPROTOTYPE == 91 && ERANGE == 34 && ESPIPE == 29 && ESRCH == 3);
static_assert(ETIMEDOUT == 110 && ETOOMANYREFS == 109 && ETXTBSY == 26 && EXDEV == 18);
static_assert(EFD_SEMAPHORE == 1);
static_assert(EFIVARFS_MAGIC == 0xde5e81e4);
static_assert(EI_CLASS == 4);
static_assert(EM_386 == 3 && EM_AARCH64 == 183 && EM_ARM == 40 && EM_RISCV == 243);
static_assert(EPOLLERR == 8 && EPOLLET == 0x80000000 && EPOLLHUP == 16 && EPOLLONESHOT == 0x40000000);
static_assert(EPOLL_CLOEXEC == 0x80000 && EPOLL_CTL_ADD == 1 && EPOLL_CTL_DEL == 2 && EPOLL_CTL_MOD == 3);
static_assert(ET_DYN == 3 && ET_EXEC == 2);
static_assert(F_ADD_SEALS == 0x409 && F_DUPFD == 0 && F_DUPFD_CLOEXEC == 0x406 && F_GETFD == 1);
static_assert(F_GETFL == 3 && F_GETLK == 5 && F_GETPIPE_SZ == 0x408 && F_GET_SEALS == 0x40a);
static_assert(F_OFD_GETLK == 36 && F_OFD_SETLK == 37 && F_OFD_SETLKW == 38 && F_OK == 0 && F_RDLCK == 0);
static_assert(F_SEAL_FUTURE_WRITE == 16 && F_SEAL_GROW == 4 && F_SEAL_SEAL == 1 && F_SEAL_SHRINK == 2);
static_assert(F_SEAL_WRITE == 8 && F_SETFD == 2 && F_SETFL == 4 && F_SETLK == 6 && F_SETLKW == 7);
static_assert(F_SETPIPE_SZ == 0x407 && F_UNLCK == 2 && F_WRLCK == 1);
static_assert(FALLOC_FL_KEEP_SIZE == 1 && FALLOC_FL_PUNCH_HOLE == 2 && FALLOC_FL_ZERO_RANGE == 16);
static_assert(FD_CLOEXEC == 1);
static_assert(FIOCLEX == 0x5451 && FIONBIO == 0x5421 && FIONCLEX == 0x5450 && FIONREAD == 0x541b);
static_assert(FPE_FLTDIV == 3 && FPE_FLTINV == 7 && FPE_FLTOVF == 4 && FPE_FLTRES == 6 && FPE_FLTUND == 5);
static_assert(FPE_INTDIV == 1);
static_assert(FUTEX_CLOCK_REALTIME == 0x100 && FUTEX_CMD_MASK == -385 && FUTEX_CMP_REQUEUE == 4);
static_assert(FUTEX_OP_OPARG_SHIFT == 8 && FUTEX_OWNER_DIED == 0x40000000 && FUTEX_REQUEUE == 3);
static_assert(FUTEX_TID_MASK == 0x3fffffff && FUTEX_WAIT == 0 && FUTEX_WAITERS == 0x80000000);
static_assert(FUTEX_WAIT_BITSET == 9 && FUTEX_WAKE == 1 && FUTEX_WAKE_BITSET == 10 && FUTEX_WAKE_OP == 5);
static_assert(GRND_INSECURE == 4 && GRND_NONBLOCK == 1 && GRND_RANDOM == 2);
static_assert(ILL_ILLOPN == 2);
static_assert(IOV_MAX == 0x400);
static_assert(IPC_CREAT == 01000 && IPC_EXCL == 02000 && IPC_INFO == 3 && IPC_PRIVATE == 0 && IPC_RMID == 0);
static_assert(IPC_SET == 1 && IPC_STAT == 2);
static_assert(ITIMER_PROF == 2 && ITIMER_REAL == 0);
static_assert(_LINUX_CAPABILITY_VERSION_3 == 0x20080522);
static_assert(LOCK_EX == 2 && LOCK_NB == 4 && LOCK_SH == 1 && LOCK_UN == 8);
static_assert(MADV_COLD == 20 && MADV_DOFORK == 11 && MADV_DONTFORK == 10 && MADV_DONTNEED == 4);
static_assert(MADV_FREE == 8 && MADV_KEEPONFORK == 19 && MADV_NORMAL == 0 && MADV_PAGEOUT == 21);
static_assert(MADV_POPULATE_READ == 22 && MADV_POPULATE_WRITE == 23 && MADV_RANDOM == 1 && MADV_REMOVE == 9);
static_assert(MADV_SEQUENTIAL == 2 && MADV_WILLNEED == 3 && MADV_WIPEONFORK == 18);
static_assert(MAP_ANONYMOUS == 32 && MAP_FIXED == 16 && MAP_FIXED_NOREPLACE == 0x100000);
static_assert(MAP_GROWSDOWN == 0x100 && MAP_HUGETLB == 0x40000 && MAP_LOCKED == 0x2000);
static_assert(MAP_NONBLOCK == 0x10000 && MAP_POPULATE == 0x8000 && MAP_PRIVATE == 2 && MAP_SHARED == 1);
static_assert(MAP_SHARED_VALIDATE == 3 && MAP_SYNC == 0x80000 && MAP_TYPE == 15);
static_assert(MCL_CURRENT == 1 && MCL_FUTURE == 2 && MCL_ONFAULT == 4);
static_assert(MFD_ALLOW_SEALING == 2 && MFD_CLOEXEC == 1);
static_assert(MLOCK_ONFAULT == 1);
static_assert(MREMAP_DONTUNMAP == 4 && MREMAP_FIXED == 2 && MREMAP_MAYMOVE == 1);
static_assert(MS_ASYNC == 1 && MS_INVALIDATE == 2 && MS_SYNC == 4);
static_assert(MSG_CMSG_CLOEXEC == 0x40000000 && MSG_CTRUNC == 8 && MSG_DONTWAIT == 64);
static_assert(MSG_ERRQUEUE == 0x2000 && MSG_NOSIGNAL == 0x4000 && MSG_OOB == 1 && MSG_PEEK == 2);
static_assert(MSG_TRUNC == 32 && MSG_WAITALL == 0x100);
static_assert(NAME_MAX == 255);
static_assert(NSFS_MAGIC == 0x6e736673);
static_assert(O_ACCMODE == 3 && O_APPEND == 02000 && O_ASYNC == 020000 && O_CLOEXEC == 02000000);
static_assert(O_CREAT == 0100 && O_EXCL == 0200 && O_NOATIME == 01000000 && O_NOCTTY == 0400);
static_assert(O_NONBLOCK == 04000 && O_PATH == 010000000 && O_RDONLY == 0 && O_RDWR == 2);
static_assert(O_TRUNC == 01000 && O_WRONLY == 1);
static_assert(P_ALL == 0 && P_PGID == 2 && P_PID == 1);
static_assert(PATH_MAX == 0x1000);
static_assert(PF_R == 4 && PF_UNIX == 1 && PF_W == 2 && PF_X == 1);
static_assert(PIPE_BUF == 0x1000);
static_assert(POLLERR == 8 && POLLHUP == 16 && POLLIN == 1 && POLLNVAL == 32 && POLLOUT == 4);
static_assert(POLLPRI == 2 && POLLRDHUP == 0x2000 && POLLRDNORM == 64 && POLLWRNORM == 0x100);
static_assert(POSIX_FADV_NOREUSE == 5);
static_assert(PR_CAPBSET_READ == 23 && PR_GET_DUMPABLE == 3 && PR_GET_NAME == 16);
static_assert(PR_GET_NO_NEW_PRIVS == 39 && PR_GET_PDEATHSIG == 2 && PR_SET_CHILD_SUBREAPER == 36);
static_assert(PR_SET_DUMPABLE == 4 && PR_SET_NAME == 15 && PR_SET_NO_NEW_PRIVS == 38);
static_assert(PR_SET_PDEATHSIG == 1 && PR_SET_TIMERSLACK == 29);
static_assert(PRIO_PROCESS == 0 && PRIO_USER == 2);
static_assert(PROC_SUPER_MAGIC == 0x9fa0);
static_assert(PROT_EXEC == 4 && PROT_GROWSDOWN == 0x1000000 && PROT_READ == 1 && PROT_WRITE == 2);
static_assert(PSTOREFS_MAGIC == 0x6165676c);
static_assert(PT_GNU_STACK == 0x6474e551 && PT_INTERP == 3 && PT_LOAD == 1);
static_assert(R_OK == 4);
static_assert(RAMFS_MAGIC == 0x858458f6);
static_assert(RENAME_EXCHANGE == 2 && RENAME_NOREPLACE == 1);
static_assert(RLIM_INFINITY == ~0UL && RLIM_NLIMITS == 16);
static_assert(RLIMIT_AS == 9 && RLIMIT_CORE == 4 && RLIMIT_CPU == 0 && RLIMIT_DATA == 2);
static_assert(RLIMIT_FSIZE == 1 && RLIMIT_MEMLOCK == 8 && RLIMIT_NICE == 13 && RLIMIT_NOFILE == 7);
static_assert(RLIMIT_NPROC == 6 && RLIMIT_RSS == 5 && RLIMIT_RTPRIO == 14 && RLIMIT_SIGPENDING == 11);
static_assert(RLIMIT_STACK == 3);
static_assert(RUSAGE_CHILDREN == -1 && RUSAGE_SELF == 0 && RUSAGE_THREAD == 1);
static_assert(RWF_DSYNC == 2 && RWF_HIPRI == 1 && RWF_SYNC == 4);
static_assert(S_IFCHR == 020000 && S_IFDIR == 040000 && S_IFIFO == 010000 && S_IFLNK == 0120000);
static_assert(S_IFMT == 0170000 && S_IFREG == 0100000 && S_IFSOCK == 0140000 && S_ISGID == 02000);
static_assert(S_ISUID == 04000 && S_ISVTX == 01000);
static_assert(SA_NOCLDSTOP == 1 && SA_NOCLDWAIT == 2 && SA_NODEFER == 0x40000000 && SA_ONSTACK == 0x8000000);
static_assert(SA_RESETHAND == 0x80000000 && SA_RESTART == 0x10000000);
static_assert(SCHED_BATCH == 3 && SCHED_DEADLINE == 6 && SCHED_FIFO == 1 && SCHED_IDLE == 5);
static_assert(SCHED_OTHER == 0 && SCHED_RR == 2);
static_assert(SCM_RIGHTS == 1);
static_assert(SECURITYFS_MAGIC == 0x73636673);
static_assert(SEEK_CUR == 1 && SEEK_DATA == 3 && SEEK_END == 2 && SEEK_HOLE == 4 && SEEK_SET == 0);
static_assert(SEGV_ACCERR == 2 && SEGV_MAPERR == 1);
static_assert(SELINUX_MAGIC == 0xf97cff8c);
static_assert(SHM_DEST == 0x200 && SHM_EXEC == 0x8000 && SHM_HUGETLB == 0x800 && SHM_INFO == 14);
static_assert(SHM_LOCK == 11 && SHM_RDONLY == 0x1000 && SHM_REMAP == 0x4000 && SHM_RND == 0x2000);
static_assert(SHM_STAT == 13 && SHM_UNLOCK == 12);
static_assert(SHUT_RD == 0 && SHUT_RDWR == 2 && SHUT_WR == 1);
static_assert(SI_KERNEL == 128 && SI_TIMER == -2 && SI_TKILL == -6 && SI_USER == 0);
static_assert(SIGALRM == 14 && SIGBUS == 7 && SIGCHLD == 17 && SIGCONT == 18 && SIGFPE == 8 && SIGILL == 4);
static_assert(SIGKILL == 9 && SIGPIPE == 13 && SIGPROF == 27 && SIGSEGV == 11 && SIGSTOP == 19);
static_assert(SIGTRAP == 5 && SIGTSTP == 20 && SIGTTIN == 21 && SIGTTOU == 22 && SIGURG == 23);
static_assert(SIGVTALRM == 26 && SIGWINCH == 28 && SIGXCPU == 24 && SIGXFSZ == 25 && SIG_BLOCK == 0);
static_assert(SIG_SETMASK == 2 && SIG_UNBLOCK == 1);
static_assert(SIGEV_NONE == 1 && SIGEV_SIGNAL == 0 && SIGEV_THREAD_ID == 4);
static_assert(SO_ACCEPTCONN == 30 && SO_DOMAIN == 39 && SO_ERROR == 4 && SO_KEEPALIVE == 9);
static_assert(SO_LINGER == 13 && SO_PEERCRED == 17 && SO_PROTOCOL == 38 && SO_RCVBUF == 8);
static_assert(SO_REUSEADDR == 2 && SO_SNDBUF == 7 && SO_TYPE == 3);
static_assert(SOCK_CLOEXEC == 0x80000 && SOCK_DGRAM == 2 && SOCK_NONBLOCK == 0x800 && SOCK_SEQPACKET == 5);
static_assert(SOCK_STREAM == 1);
static_assert(SOL_SOCKET == 1);
static_assert(SPLICE_F_NONBLOCK == 2);
static_assert(SS_DISABLE == 2 && SS_ONSTACK == 1);
static_assert(STATX_BASIC_STATS == 0x7ff && STATX__RESERVED == 0x80000000);
static_assert(STDERR_FILENO == 2);
static_assert(STDIN_FILENO == 0);
static_assert(STDOUT_FILENO == 1);
static_assert(SYSFS_MAGIC == 0x62656572);
static_assert(TCFLSH == 0x540b && TCGETS == 0x5401 && TCSBRK == 0x5409 && TCSETS == 0x5402);
static_assert(TCSETSF == 0x5404 && TCSETSW == 0x5403 && TCXONC == 0x540a);
static_assert(TFD_TIMER_ABSTIME == 1 && TFD_TIMER_CANCEL_ON_SET == 2);
static_assert(TIMER_ABSTIME == 1);
static_assert(TIOCGPGRP == 0x540f && TIOCGSID == 0x5429 && TIOCGWINSZ == 0x5413 && TIOCNOTTY == 0x5422);
static_assert(TIOCSCTTY == 0x540e && TIOCSPGRP == 0x5410 && TIOCSTI == 0x5412 && TIOCSWINSZ == 0x5414);
static_assert(TRACEFS_MAGIC == 0x74726163);
static_assert(TRAP_BRKPT == 1 && TRAP_TRACE == 2);
static_assert(UTIME_NOW == 0x3fffffff && UTIME_OMIT == 0x3ffffffe);
static_assert(__WALL == 0x40000000 && __WCLONE == 0x80000000 && WCONTINUED == 8 && WEXITED == 4);
static_assert(WNOHANG == 1 && __WNOTHREAD == 0x20000000 && WNOWAIT == 0x1000000 && WSTOPPED == 2);
static_assert(WUNTRACED == 2 && W_OK == 2);
static_assert(X_OK == 1);

static_assert(sizeof(timespec) == 16 && offsetof(timespec, tv_nsec) == 8);
static_assert(sizeof(timeval) == 16 && offsetof(timeval, tv_usec) == 8);
static_assert(sizeof(itimerspec) == 32 && offsetof(itimerspec, it_value) == 16);
static_assert(sizeof(itimerval) == 32 && offsetof(itimerval, it_value) == 16);
static_assert(sizeof(tms) == 32 && offsetof(tms, tms_cstime) == 24);
static_assert(sizeof(rlimit) == 16 && offsetof(rlimit, rlim_max) == 8);
static_assert(sizeof(rusage) == 144 && offsetof(rusage, ru_maxrss) == 32 &&
              offsetof(rusage, ru_nivcsw) == 136);
static_assert(sizeof(siginfo_t) == 128 && offsetof(siginfo_t, si_code) == 8 &&
              offsetof(siginfo_t, si_pid) == 16 && offsetof(siginfo_t, si_status) == 24 &&
              offsetof(siginfo_t, si_addr) == 16);
static_assert(sizeof(sigevent) == 64 && offsetof(sigevent, sigev_notify) == 12);
static_assert(sizeof(signalfd_siginfo) == 128 && offsetof(signalfd_siginfo, ssi_ptr) == 48);
static_assert(sizeof(pollfd) == 8 && offsetof(pollfd, revents) == 6);
static_assert(sizeof(dirent64) == 280 && offsetof(dirent64, d_name) == 19);
static_assert(sizeof(struct flock) == 32 && offsetof(struct flock, l_pid) == 24);
static_assert(sizeof(struct statx) == 256 && offsetof(struct statx, stx_dev_minor) == 140);
static_assert(sizeof(struct statfs) == 120 && offsetof(struct statfs, f_flags) == 80);
static_assert(sizeof(struct sysinfo) == 112 && offsetof(struct sysinfo, mem_unit) == 104);
static_assert(sizeof(utsname) == 390 && offsetof(utsname, machine) == 260);
static_assert(sizeof(shmid_ds) == 112 && offsetof(shmid_ds, shm_segsz) == 48 &&
              offsetof(shmid_ds, shm_nattch) == 88);
static_assert(sizeof(shm_info) == 48 && offsetof(shm_info, shm_tot) == 8);
static_assert(sizeof(shminfo) == 72 && offsetof(shminfo, shmall) == 32);
static_assert(sizeof(seminfo) == 40 && offsetof(seminfo, semaem) == 36);
static_assert(sizeof(sembuf) == 6 && offsetof(sembuf, sem_flg) == 4);
static_assert(sizeof(clone_args) == 88 && offsetof(clone_args, tls) == 56);
static_assert(sizeof(sockaddr_un) == 110 && offsetof(sockaddr_un, sun_path) == 2);
static_assert(sizeof(sockaddr_in) == 16 && offsetof(sockaddr_in, sin_addr) == 4);
static_assert(sizeof(sockaddr_in6) == 28 && offsetof(sockaddr_in6, sin6_addr) == 8);
static_assert(sizeof(ucred) == 12 && offsetof(ucred, gid) == 8);
static_assert(sizeof(winsize) == 8 && offsetof(winsize, ws_col) == 2);
static_assert(sizeof(inotify_event) == 16 && offsetof(inotify_event, len) == 12);
// NOLINTEND(misc-redundant-expression)
