// The values and layouts that guests see on every architecture. If a host's headers give another, the build
// stops here, and that one must move to Architecture.
#include "kernel/abi/common.hpp"

#include <dirent.h>
#include <linux/capability.h>
#include <linux/futex.h>
#include <linux/magic.h>
#include <linux/mempolicy.h>
#include <linux/sched.h>
#include <linux/userfaultfd.h>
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
#include <sys/ptrace.h>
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
static_assert(ACCESSPERMS == 0777 && B38400 == 15 && CREAD == 128 && CS8 == 48 && CSIGNAL == 255);
static_assert(ECHO == 8 && ECHOCTL == 0x200 && ECHOE == 16 && ECHOK == 32 && ECHOKE == 0x800);
static_assert(ECHONL == 64 && ELFCLASS64 == 2 && GETALL == 13 && GETNCNT == 14 && GETPID == 11);
static_assert(GETVAL == 12 && GETZCNT == 15 && ICANON == 2 && ICRNL == 0x100 && IEXTEN == 0x8000);
static_assert(IGNCR == 128 && INLCR == 64 && ISIG == 1 && ISTRIP == 32 && IUTF8 == 0x4000 && IXANY == 0x800);
static_assert(IXON == 0x400 && NOFLSH == 128 && OCRNL == 8 && ONLCR == 4 && ONLRET == 32 && ONOCR == 16);
static_assert(OPOST == 1 && SELFMAG == 4 && SETALL == 17 && SETVAL == 16 && SOMAXCONN == 0x1000);
static_assert(TABDLY == 0x1800 && TOSTOP == 0x100 && VDISCARD == 13 && VEOF == 4 && VEOL == 11);
static_assert(VEOL2 == 16 && VERASE == 2 && VINTR == 0 && VKILL == 3 && VLNEXT == 15 && VMIN == 6);
static_assert(VQUIT == 1 && VREPRINT == 12 && VSTART == 8 && VSTOP == 9 && VSUSP == 10 && VTIME == 5);
static_assert(VWERASE == 14 && XTABS == 0x1800);
static_assert(AF_INET == 2 && AF_INET6 == 10 && AF_NETLINK == 16 && AF_UNIX == 1 && AF_UNSPEC == 0);
static_assert(AT_BASE == 7 && AT_CLKTCK == 17 && AT_EACCESS == 0x200 && AT_EGID == 14);
static_assert(AT_EMPTY_PATH == 0x1000 && AT_ENTRY == 9 && AT_EUID == 12 && AT_EXECFN == 31);
static_assert(AT_FDCWD == -100 && AT_FLAGS == 8 && AT_GID == 13 && AT_HWCAP == 16 && AT_HWCAP2 == 26);
static_assert(AT_MINSIGSTKSZ == 51 && AT_NO_AUTOMOUNT == 0x800 && AT_NULL == 0 && AT_PAGESZ == 6);
static_assert(AT_PHDR == 3 && AT_PHENT == 4 && AT_PHNUM == 5 && AT_PLATFORM == 15 && AT_RANDOM == 25);
static_assert(AT_REMOVEDIR == 0x200 && AT_SECURE == 23 && AT_STATX_SYNC_TYPE == 0x6000);
static_assert(AT_SYMLINK_FOLLOW == 0x400 && AT_SYMLINK_NOFOLLOW == 0x100 && AT_UID == 11);
static_assert(BINFMTFS_MAGIC == 0x42494e4d);
static_assert(BPF_FS_MAGIC == 0xcafe4a11);
static_assert(BUS_ADRALN == 1 && BUS_ADRERR == 2);
static_assert(CGROUP_SUPER_MAGIC == 0x27e0eb);
static_assert(CGROUP2_SUPER_MAGIC == 0x63677270);
static_assert(CLD_CONTINUED == 6 && CLD_DUMPED == 3 && CLD_EXITED == 1 && CLD_KILLED == 2);
static_assert(CLD_STOPPED == 5);
static_assert(CLOCK_BOOTTIME == 7 && CLOCK_MONOTONIC == 1 && CLOCK_MONOTONIC_COARSE == 6);
static_assert(CLOCK_MONOTONIC_RAW == 4 && CLOCK_PROCESS_CPUTIME_ID == 2 && CLOCK_REALTIME == 0);
static_assert(CLOCK_REALTIME_COARSE == 5 && CLOCK_TAI == 11 && CLOCK_THREAD_CPUTIME_ID == 3);
static_assert(CLONE_ARGS_SIZE_VER0 == 64 && CLONE_CHILD_CLEARTID == 0x200000);
static_assert(CLONE_CHILD_SETTID == 0x1000000 && CLONE_CLEAR_SIGHAND == 0x100000000);
static_assert(CLONE_DETACHED == 0x400000 && CLONE_FILES == 0x400 && CLONE_FS == 0x200);
static_assert(CLONE_INTO_CGROUP == 0x200000000 && CLONE_NEWCGROUP == 0x2000000 && CLONE_NEWIPC == 0x8000000);
static_assert(CLONE_NEWNET == 0x40000000 && CLONE_NEWNS == 0x20000 && CLONE_NEWPID == 0x20000000);
static_assert(CLONE_NEWUSER == 0x10000000 && CLONE_NEWUTS == 0x4000000 && CLONE_PARENT == 0x8000);
static_assert(CLONE_PARENT_SETTID == 0x100000 && CLONE_PIDFD == 0x1000 && CLONE_SETTLS == 0x80000);
static_assert(CLONE_SIGHAND == 0x800 && CLONE_SYSVSEM == 0x40000 && CLONE_THREAD == 0x10000);
static_assert(CLONE_VFORK == 0x4000 && CLONE_VM == 0x100);
static_assert(CLOSE_RANGE_CLOEXEC == 4 && CLOSE_RANGE_UNSHARE == 2);
static_assert(DEBUGFS_MAGIC == 0x64626720);
static_assert(DEVPTS_SUPER_MAGIC == 0x1cd1);
static_assert(E2BIG == 7 && EACCES == 13 && EADDRINUSE == 98 && EADDRNOTAVAIL == 99 && EAFNOSUPPORT == 97);
static_assert(EAGAIN == 11 && EALREADY == 114 && EBADF == 9 && EBUSY == 16 && ECHILD == 10);
static_assert(ECONNABORTED == 103 && ECONNREFUSED == 111 && ECONNRESET == 104 && EDEADLK == 35);
static_assert(EDESTADDRREQ == 89 && EDOM == 33 && EEXIST == 17 && EFAULT == 14 && EFBIG == 27);
static_assert(EIDRM == 43 && EINPROGRESS == 115 && EINTR == 4 && EINVAL == 22 && EIO == 5 && EISCONN == 106);
static_assert(EISDIR == 21 && ELFDATA2LSB == 1 && ELIBBAD == 80 && ELOOP == 40 && EMFILE == 24);
static_assert(EMSGSIZE == 90 && ENAMETOOLONG == 36 && ENETUNREACH == 101 && ENFILE == 23 && ENOBUFS == 105);
static_assert(ENODEV == 19 && ENOENT == 2 && ENOEXEC == 8 && ENOMEM == 12 && ENOPROTOOPT == 92);
static_assert(ENOSPC == 28 && ENOSYS == 38 && ENOTCONN == 107 && ENOTDIR == 20 && ENOTSOCK == 88);
static_assert(ENOTTY == 25 && ENXIO == 6 && EOPNOTSUPP == 95 && EOVERFLOW == 75 && EPERM == 1);
static_assert(EPIPE == 32 && EPROTONOSUPPORT == 93 && EPROTOTYPE == 91 && ERANGE == 34);
static_assert(ESOCKTNOSUPPORT == 94 && ESPIPE == 29 && ESRCH == 3 && ETIMEDOUT == 110);
static_assert(ETOOMANYREFS == 109 && ETXTBSY == 26 && EXDEV == 18);
static_assert(EFD_SEMAPHORE == 1);
static_assert(EFIVARFS_MAGIC == 0xde5e81e4);
static_assert(EI_CLASS == 4);
static_assert(EM_386 == 3 && EM_AARCH64 == 183 && EM_ARM == 40 && EM_RISCV == 243 && EM_X86_64 == 62);
static_assert(EPOLLERR == 8 && EPOLLET == 0x80000000 && EPOLLHUP == 16 && EPOLLONESHOT == 0x40000000);
static_assert(EPOLL_CLOEXEC == 0x80000 && EPOLL_CTL_ADD == 1 && EPOLL_CTL_DEL == 2 && EPOLL_CTL_MOD == 3);
static_assert(ET_CORE == 4 && ET_DYN == 3 && ET_EXEC == 2);
static_assert(EV_CURRENT == 1);
static_assert(F_ADD_SEALS == 0x409 && F_DUPFD == 0 && F_DUPFD_CLOEXEC == 0x406 && F_GETFD == 1);
static_assert(F_GETFL == 3 && F_GETLK == 5 && F_GETOWN == 9 && F_GETOWN_EX == 16 && F_GETPIPE_SZ == 0x408);
static_assert(F_GET_SEALS == 0x40a && F_OFD_GETLK == 36 && F_OFD_SETLK == 37 && F_OFD_SETLKW == 38);
static_assert(F_OK == 0 && F_OWNER_PGRP == 2 && F_OWNER_PID == 1 && F_RDLCK == 0);
static_assert(F_SEAL_FUTURE_WRITE == 16 && F_SEAL_GROW == 4 && F_SEAL_SEAL == 1 && F_SEAL_SHRINK == 2);
static_assert(F_SEAL_WRITE == 8 && F_SETFD == 2 && F_SETFL == 4 && F_SETLK == 6 && F_SETLKW == 7);
static_assert(F_SETOWN == 8 && F_SETPIPE_SZ == 0x407 && F_UNLCK == 2 && F_WRLCK == 1);
static_assert(FALLOC_FL_KEEP_SIZE == 1 && FALLOC_FL_PUNCH_HOLE == 2 && FALLOC_FL_ZERO_RANGE == 16);
static_assert(FD_CLOEXEC == 1);
static_assert(FIOASYNC == 0x5452 && FIOCLEX == 0x5451 && FIONBIO == 0x5421 && FIONCLEX == 0x5450);
static_assert(FIONREAD == 0x541b);
static_assert(FPE_FLTDIV == 3 && FPE_FLTINV == 7 && FPE_FLTOVF == 4 && FPE_FLTRES == 6 && FPE_FLTUND == 5);
static_assert(FPE_INTDIV == 1);
static_assert(FUTEX_32 == 2 && FUTEX_CLOCK_REALTIME == 0x100 && FUTEX_CMD_MASK == -385);
static_assert(FUTEX_CMP_REQUEUE == 4 && FUTEX_CMP_REQUEUE_PI == 12 && FUTEX_LOCK_PI == 6);
static_assert(FUTEX_LOCK_PI2 == 13 && FUTEX_OP_OPARG_SHIFT == 8 && FUTEX_OWNER_DIED == 0x40000000);
static_assert(FUTEX_PRIVATE_FLAG == 128 && FUTEX_REQUEUE == 3 && FUTEX_TID_MASK == 0x3fffffff);
static_assert(FUTEX_TRYLOCK_PI == 8 && FUTEX_UNLOCK_PI == 7 && FUTEX_WAIT == 0);
static_assert(FUTEX_WAITERS == 0x80000000 && FUTEX_WAITV_MAX == 128 && FUTEX_WAIT_BITSET == 9);
static_assert(FUTEX_WAIT_REQUEUE_PI == 11 && FUTEX_WAKE == 1 && FUTEX_WAKE_BITSET == 10);
static_assert(FUTEX_WAKE_OP == 5);
static_assert(GRND_INSECURE == 4 && GRND_NONBLOCK == 1 && GRND_RANDOM == 2);
static_assert(ILL_ILLOPC == 1 && ILL_ILLOPN == 2);
static_assert(IN_ACCESS == 1 && IN_ALL_EVENTS == 0xfff && IN_ATTRIB == 4 && IN_CLOSE_NOWRITE == 16);
static_assert(IN_CLOSE_WRITE == 8 && IN_CREATE == 0x100 && IN_DELETE == 0x200 && IN_DELETE_SELF == 0x400);
static_assert(IN_DONT_FOLLOW == 0x2000000 && IN_EXCL_UNLINK == 0x4000000 && IN_IGNORED == 0x8000);
static_assert(IN_ISDIR == 0x40000000 && IN_MASK_ADD == 0x20000000 && IN_MASK_CREATE == 0x10000000);
static_assert(IN_MODIFY == 2 && IN_MOVED_FROM == 64 && IN_MOVED_TO == 128 && IN_MOVE_SELF == 0x800);
static_assert(IN_ONESHOT == 0x80000000 && IN_ONLYDIR == 0x1000000 && IN_OPEN == 32);
static_assert(IN_Q_OVERFLOW == 0x4000 && IN_UNMOUNT == 0x2000);
static_assert(IOV_MAX == 0x400);
static_assert(IP_BIND_ADDRESS_NO_PORT == 24 && IP_MTU_DISCOVER == 10 && IP_MULTICAST_ALL == 49);
static_assert(IP_RECVERR == 11 && IP_TOS == 1 && IP_TTL == 2);
static_assert(IPC_CREAT == 01000 && IPC_EXCL == 02000 && IPC_INFO == 3 && IPC_NOWAIT == 04000);
static_assert(IPC_PRIVATE == 0 && IPC_RMID == 0 && IPC_SET == 1 && IPC_STAT == 2);
static_assert(IPPROTO_IP == 0 && IPPROTO_IPV6 == 41 && IPPROTO_TCP == 6 && IPPROTO_UDP == 17);
static_assert(IPV6_MULTICAST_ALL == 29 && IPV6_MULTICAST_HOPS == 18 && IPV6_RECVERR == 25);
static_assert(IPV6_TCLASS == 67 && IPV6_UNICAST_HOPS == 16 && IPV6_V6ONLY == 26);
static_assert(ITIMER_PROF == 2 && ITIMER_REAL == 0);
static_assert(_LINUX_CAPABILITY_VERSION_3 == 0x20080522);
static_assert(LOCK_EX == 2 && LOCK_NB == 4 && LOCK_SH == 1 && LOCK_UN == 8);
static_assert(MADV_COLD == 20 && MADV_DOFORK == 11 && MADV_DONTFORK == 10 && MADV_DONTNEED == 4);
static_assert(MADV_FREE == 8 && MADV_KEEPONFORK == 19 && MADV_NORMAL == 0 && MADV_PAGEOUT == 21);
static_assert(MADV_POPULATE_READ == 22 && MADV_POPULATE_WRITE == 23 && MADV_RANDOM == 1 && MADV_REMOVE == 9);
static_assert(MADV_SEQUENTIAL == 2 && MADV_WILLNEED == 3 && MADV_WIPEONFORK == 18);
static_assert(MADV_HUGEPAGE == 14 && MADV_NOHUGEPAGE == 15);
static_assert(MAP_ANONYMOUS == 32 && MAP_DENYWRITE == 0x800 && MAP_EXECUTABLE == 0x1000 && MAP_FIXED == 16);
static_assert(MAP_FIXED_NOREPLACE == 0x100000 && MAP_GROWSDOWN == 0x100 && MAP_HUGETLB == 0x40000);
static_assert(MAP_LOCKED == 0x2000 && MAP_NONBLOCK == 0x10000 && MAP_NORESERVE == 0x4000);
static_assert(MAP_POPULATE == 0x8000 && MAP_PRIVATE == 2 && MAP_SHARED == 1 && MAP_SHARED_VALIDATE == 3);
static_assert(MAP_STACK == 0x20000 && MAP_TYPE == 15);
static_assert(MCL_CURRENT == 1 && MCL_FUTURE == 2 && MCL_ONFAULT == 4);
static_assert(MFD_ALLOW_SEALING == 2 && MFD_CLOEXEC == 1);
static_assert(MLOCK_ONFAULT == 1);
static_assert(MPOL_DEFAULT == 0 && MPOL_F_ADDR == 2 && MPOL_F_MEMS_ALLOWED == 4 && MPOL_F_NODE == 1);
static_assert(MPOL_F_RELATIVE_NODES == 0x4000 && MPOL_F_STATIC_NODES == 0x8000 && MPOL_INTERLEAVE == 3);
static_assert(MPOL_LOCAL == 4 && MPOL_MF_MOVE == 2 && MPOL_MF_MOVE_ALL == 4 && MPOL_MF_STRICT == 1);
static_assert(MPOL_PREFERRED == 1);
static_assert(MREMAP_DONTUNMAP == 4 && MREMAP_FIXED == 2 && MREMAP_MAYMOVE == 1);
static_assert(MS_ASYNC == 1 && MS_INVALIDATE == 2 && MS_SYNC == 4);
static_assert(MSG_CMSG_CLOEXEC == 0x40000000 && MSG_CTRUNC == 8 && MSG_DONTWAIT == 64);
static_assert(MSG_ERRQUEUE == 0x2000 && MSG_FASTOPEN == 0x20000000 && MSG_MORE == 0x8000);
static_assert(MSG_NOSIGNAL == 0x4000 && MSG_OOB == 1 && MSG_PEEK == 2 && MSG_TRUNC == 32);
static_assert(MSG_WAITALL == 0x100);
static_assert(NAME_MAX == 255);
static_assert(NSFS_MAGIC == 0x6e736673);
static_assert(NT_AUXV == 6 && NT_FPREGSET == 2 && NT_PRSTATUS == 1);
static_assert(O_ACCMODE == 3 && O_APPEND == 02000 && O_ASYNC == 020000 && O_CLOEXEC == 02000000);
static_assert(O_CREAT == 0100 && O_EXCL == 0200 && O_NOATIME == 01000000 && O_NOCTTY == 0400);
static_assert(O_NONBLOCK == 04000 && O_PATH == 010000000 && O_RDONLY == 0 && O_RDWR == 2);
static_assert(O_TRUNC == 01000 && O_WRONLY == 1);
static_assert(P_ALL == 0 && P_PGID == 2 && P_PID == 1);
static_assert(PATH_MAX == 0x1000);
static_assert(PF_R == 4 && PF_UNIX == 1 && PF_W == 2 && PF_X == 1);
static_assert(PIPE_BUF == 0x1000);
static_assert(PN_XNUM == 0xffff);
static_assert(POLLERR == 8 && POLLHUP == 16 && POLLIN == 1 && POLLNVAL == 32 && POLLOUT == 4);
static_assert(POLLPRI == 2 && POLLRDHUP == 0x2000 && POLLRDNORM == 64 && POLLWRNORM == 0x100);
static_assert(POSIX_FADV_NOREUSE == 5);
static_assert(PR_CAPBSET_READ == 23 && PR_GET_DUMPABLE == 3 && PR_GET_NAME == 16);
static_assert(PR_GET_NO_NEW_PRIVS == 39 && PR_GET_PDEATHSIG == 2 && PR_SET_CHILD_SUBREAPER == 36);
static_assert(PR_SET_DUMPABLE == 4 && PR_SET_NAME == 15 && PR_SET_NO_NEW_PRIVS == 38);
static_assert(PR_SET_PDEATHSIG == 1 && PR_SET_TIMERSLACK == 29);
static_assert(PRIO_PROCESS == 0 && PRIO_USER == 2);
static_assert(PROC_SUPER_MAGIC == 0x9fa0);
static_assert(PROT_EXEC == 4 && PROT_GROWSDOWN == 0x1000000 && PROT_GROWSUP == 0x2000000 && PROT_READ == 1);
static_assert(PROT_WRITE == 2);
static_assert(PSTOREFS_MAGIC == 0x6165676c);
static_assert(PT_GNU_STACK == 0x6474e551 && PT_INTERP == 3 && PT_LOAD == 1 && PT_NOTE == 4);
static_assert(PTRACE_ATTACH == 16 && PTRACE_DETACH == 17 && PTRACE_GETREGSET == 0x4204);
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
static_assert(S_ISUID == 04000 && S_ISVTX == 01000 && S_IXUSR == 0100);
static_assert(SA_NOCLDSTOP == 1 && SA_NOCLDWAIT == 2 && SA_NODEFER == 0x40000000 && SA_ONSTACK == 0x8000000);
static_assert(SA_RESETHAND == 0x80000000 && SA_RESTART == 0x10000000);
static_assert(SCHED_BATCH == 3 && SCHED_DEADLINE == 6 && SCHED_FIFO == 1 && SCHED_IDLE == 5);
static_assert(SCHED_OTHER == 0 && SCHED_RR == 2);
static_assert(SCM_RIGHTS == 1);
static_assert(SECURITYFS_MAGIC == 0x73636673);
static_assert(SEEK_CUR == 1 && SEEK_DATA == 3 && SEEK_END == 2 && SEEK_HOLE == 4 && SEEK_SET == 0);
static_assert(SEGV_ACCERR == 2 && SEGV_MAPERR == 1);
static_assert(SELINUX_MAGIC == 0xf97cff8c);
static_assert(SEM_INFO == 19 && SEM_STAT == 18 && SEM_STAT_ANY == 20 && SEM_UNDO == 0x1000);
static_assert(SHM_DEST == 0x200 && SHM_EXEC == 0x8000 && SHM_HUGETLB == 0x800 && SHM_INFO == 14);
static_assert(SHM_LOCK == 11 && SHM_LOCKED == 0x400 && SHM_RDONLY == 0x1000 && SHM_REMAP == 0x4000);
static_assert(SHM_RND == 0x2000 && SHM_STAT == 13 && SHM_STAT_ANY == 15 && SHM_UNLOCK == 12);
static_assert(SHUT_RD == 0 && SHUT_RDWR == 2 && SHUT_WR == 1);
static_assert(SI_KERNEL == 128 && SI_TIMER == -2 && SI_TKILL == -6 && SI_USER == 0);
static_assert(SIGABRT == 6 && SIGALRM == 14 && SIGBUS == 7 && SIGCHLD == 17 && SIGCONT == 18 && SIGFPE == 8);
static_assert(SIGHUP == 1 && SIGILL == 4 && SIGINT == 2 && SIGIO == 29 && SIGKILL == 9 && SIGPIPE == 13);
static_assert(SIGPROF == 27 && SIGQUIT == 3 && SIGSEGV == 11 && SIGSTOP == 19 && SIGSYS == 31);
static_assert(SIGTRAP == 5 && SIGTSTP == 20 && SIGTTIN == 21 && SIGTTOU == 22 && SIGURG == 23);
static_assert(SIGVTALRM == 26 && SIGWINCH == 28 && SIGXCPU == 24 && SIGXFSZ == 25 && SIG_BLOCK == 0);
static_assert(SIG_SETMASK == 2 && SIG_UNBLOCK == 1);
static_assert(SIGEV_NONE == 1 && SIGEV_SIGNAL == 0 && SIGEV_THREAD_ID == 4);
static_assert(SO_ACCEPTCONN == 30 && SO_BROADCAST == 6 && SO_DOMAIN == 39 && SO_ERROR == 4);
static_assert(SO_KEEPALIVE == 9 && SO_LINGER == 13 && SO_OOBINLINE == 10 && SO_PEERCRED == 17);
static_assert(SO_PRIORITY == 12 && SO_PROTOCOL == 38 && SO_RCVBUF == 8 && SO_RCVTIMEO == 20);
static_assert(SO_REUSEADDR == 2 && SO_REUSEPORT == 15 && SO_SNDBUF == 7 && SO_SNDTIMEO == 21);
static_assert(SO_TYPE == 3);
static_assert(SOCK_CLOEXEC == 0x80000 && SOCK_DGRAM == 2 && SOCK_NONBLOCK == 0x800 && SOCK_PACKET == 10);
static_assert(SOCK_RAW == 3 && SOCK_SEQPACKET == 5 && SOCK_STREAM == 1);
static_assert(SOL_SOCKET == 1);
static_assert(SPLICE_F_NONBLOCK == 2);
static_assert(SS_DISABLE == 2 && SS_ONSTACK == 1);
static_assert(STATX_BASIC_STATS == 0x7ff && STATX__RESERVED == 0x80000000);
static_assert(STDERR_FILENO == 2);
static_assert(STDIN_FILENO == 0);
static_assert(STDOUT_FILENO == 1);
static_assert(SYSFS_MAGIC == 0x62656572);
static_assert(TCFLSH == 0x540b && TCGETS == 0x5401 && TCIOFLUSH == 2 && TCION == 3 && TCOFLUSH == 1);
static_assert(TCOOFF == 0 && TCOON == 1 && TCSBRK == 0x5409 && TCSETS == 0x5402 && TCSETSF == 0x5404);
static_assert(TCSETSW == 0x5403 && TCXONC == 0x540a);
static_assert(TCP_CORK == 3 && TCP_DEFER_ACCEPT == 9 && TCP_FASTOPEN == 23 && TCP_KEEPCNT == 6);
static_assert(TCP_KEEPIDLE == 4 && TCP_KEEPINTVL == 5 && TCP_MAXSEG == 2 && TCP_NODELAY == 1);
static_assert(TCP_NOTSENT_LOWAT == 25 && TCP_QUICKACK == 12 && TCP_USER_TIMEOUT == 18);
static_assert(TFD_TIMER_ABSTIME == 1 && TFD_TIMER_CANCEL_ON_SET == 2);
static_assert(TIMER_ABSTIME == 1);
static_assert(TIOCGPGRP == 0x540f && TIOCGPTN == 0x80045430 && TIOCGPTPEER == 0x5441 && TIOCGSID == 0x5429);
static_assert(TIOCGWINSZ == 0x5413 && TIOCNOTTY == 0x5422 && TIOCOUTQ == 0x5411 && TIOCPKT == 0x5420);
static_assert(TIOCSCTTY == 0x540e && TIOCSPGRP == 0x5410 && TIOCSPTLCK == 0x40045431 && TIOCSTI == 0x5412);
static_assert(TIOCSWINSZ == 0x5414);
static_assert(TRACEFS_MAGIC == 0x74726163);
static_assert(TRAP_BRKPT == 1 && TRAP_TRACE == 2);
static_assert(UFFD_API == 170 && UFFD_EVENT_PAGEFAULT == 18 && UFFD_FEATURE_EXACT_ADDRESS == 0x800);
static_assert(UFFD_FEATURE_SIGBUS == 128 && UFFD_FEATURE_THREAD_ID == 0x100);
static_assert(UFFD_PAGEFAULT_FLAG_WRITE == 1);
static_assert(_UFFDIO_API == 63 && UFFDIO_API == 0xc018aa3f && UFFDIO_COPY == 0xc028aa03);
static_assert(_UFFDIO_COPY == 3 && UFFDIO_COPY_MODE_DONTWAKE == 1 && _UFFDIO_REGISTER == 0);
static_assert(UFFDIO_REGISTER == 0xc020aa00 && UFFDIO_REGISTER_MODE_MISSING == 1);
static_assert(UFFDIO_UNREGISTER == 0x8010aa01 && _UFFDIO_UNREGISTER == 1 && UFFDIO_WAKE == 0x8010aa02);
static_assert(_UFFDIO_WAKE == 2 && _UFFDIO_ZEROPAGE == 4 && UFFDIO_ZEROPAGE == 0xc020aa04);
static_assert(UTIME_NOW == 0x3fffffff && UTIME_OMIT == 0x3ffffffe);
static_assert(__WALL == 0x40000000 && __WCLONE == 0x80000000 && WCONTINUED == 8 && WCOREFLAG == 128);
static_assert(WEXITED == 4 && WNOHANG == 1 && __WNOTHREAD == 0x20000000 && WNOWAIT == 0x1000000);
static_assert(WSTOPPED == 2 && WUNTRACED == 2 && W_OK == 2);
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
static_assert(sizeof(uffd_msg) == 32 && offsetof(uffd_msg, arg) == 8);
// NOLINTEND(misc-redundant-expression)
