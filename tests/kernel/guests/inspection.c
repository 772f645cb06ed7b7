// Looking at and into processes: pidfds, their memory, /proc, NUMA policies and userfaultfd.
#include <linux/mempolicy.h>
#include <linux/userfaultfd.h>
#include <poll.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <sys/utsname.h>

#include "tests/kernel/guests/check.h"

// A container may forbid a call. The emulator has no such excuse.
static bool host_forbids(long result) {
  struct utsname names;
  const bool forbidden = result < 0 && (errno == EPERM || errno == ENOSYS);
  return forbidden && uname(&names) == 0 && strstr(names.release, "faultline") == NULL;
}

CASE(a_pidfd_signals_and_awaits_its_process) {
  const int file = scratch_file(5);
  const pid_t child = SPAWN(pause());
  const int fd = syscall(SYS_pidfd_open, child, O_NONBLOCK);
  struct pollfd request = {fd, POLLIN, 0};
  siginfo_t info;
  EXPECT(fd >= 0 && poll(&request, 1, 0) == 0);
  EXPECT_ERROR(EAGAIN, waitid(P_PIDFD, fd, &info, WEXITED));
  EXPECT(syscall(SYS_pidfd_send_signal, open("/proc/self", O_RDONLY), 0, NULL, 0) == 0);
  const int copy = syscall(SYS_pidfd_getfd, fd, file, 0);
  EXPECT(host_forbids(copy) || (lseek(copy, 3, SEEK_SET) == 3 && lseek(file, 0, SEEK_CUR) == 3));
  EXPECT(syscall(SYS_pidfd_send_signal, fd, SIGTERM, NULL, 0) == 0 && poll(&request, 1, -1) == 1);
  EXPECT(waitid(P_PIDFD, fd, &info, WEXITED) == 0 && info.si_pid == child && info.si_status == SIGTERM);
  EXPECT_ERROR(ESRCH, syscall(SYS_pidfd_send_signal, fd, SIGTERM, NULL, 0));
  EXPECT_ERROR(EBADF, syscall(SYS_pidfd_send_signal, file, SIGTERM, NULL, 0));
}

CASE(another_process_is_read_and_written_copy_on_write) {
  char* pages = private_pages(3);
  char seen[8] = "";
  int ends[2];
  strcpy(pages + kPage - 3, "before");
  EXPECT(munmap(pages + 2 * kPage, kPage) == 0 && pipe(ends) == 0);
  const pid_t child = SPAWN(EXPECT(read(ends[0], seen, 1) == 1 && strcmp(pages + kPage - 3, "after!") == 0));
  struct iovec far = {pages + kPage - 3, 7};
  strcpy(pages + kPage - 3, "parent");
  crowd_memory();
  const long count = process_vm_readv(child, &(struct iovec){seen, 8}, 1, &far, 1, 0);
  if (host_forbids(count)) return (void)kill(child, SIGKILL);
  EXPECT(count == 7 && strcmp(seen, "before") == 0);
  EXPECT(process_vm_writev(child, &(struct iovec){"after!", 7}, 1, &far, 1, 0) == 7);
  far.iov_base = pages + 2 * kPage - 2;
  EXPECT(process_vm_readv(child, &(struct iovec){seen, 8}, 1, &far, 1, 0) == 2);
  far.iov_base = pages + 2 * kPage;
  EXPECT_ERROR(EFAULT, process_vm_readv(child, &(struct iovec){seen, 8}, 1, &far, 1, 0));
  EXPECT(write(ends[1], "", 1) == 1 && status_of(child) == 0 && strcmp(pages + kPage - 3, "parent") == 0);
}

// Present, swapped, and not private.
static int page_state(const void* address) {
  uint64_t entry = 0;
  const int fd = open("/proc/self/pagemap", O_RDONLY);
  EXPECT(pread(fd, &entry, 8, (uintptr_t)address / kPage * 8) == 8);
  EXPECT_ERROR(EINVAL, pread(fd, &entry, 7, 0));
  close(fd);
  return entry >> 61;
}

CASE(pagemap_tells_where_pages_are) {
  char *own = private_pages(2), *shared = shared_pages(1);
  *own = 1;
  crowd_memory();
  EXPECT(page_state(own) == 4 || page_state(own) == 2);
  EXPECT(page_state(own + kPage) == 0);
  EXPECT(mlock(shared, kPage) == 0 && page_state(shared) == 5);
}

static long figure(const char* path, const char* name) {
  static char text[8192];
  const int fd = open(path, O_RDONLY);
  const long size = read(fd, text, sizeof text - 1);
  EXPECT(size > 0 && close(fd) == 0);
  text[size] = '\0';
  EXPECT(strstr(text, name) != NULL);
  return atol(strstr(text, name) + strlen(name));
}

CASE(proc_tells_of_peaks_and_shared_memory) {
  EXPECT(munmap(private_pages(1 << 14), kPage << 14) == 0);
  EXPECT(figure("/proc/self/status", "VmPeak:") > figure("/proc/self/status", "VmSize:") + 60000);
  private_pages(1 << 14);
  EXPECT(figure("/proc/meminfo", "Committed_AS:") > 65536);
  EXPECT(mlock(shared_pages(2), 2 * kPage) == 0 && figure("/proc/meminfo", "Shmem:") >= 8);
  EXPECT(figure("/proc/sys/kernel/shmmni", "") > 0);
  char* stack = NULL;
  FILE* stat = fopen("/proc/self/stat", "r");
  for (int field = 1; field < 28; field++) EXPECT(fscanf(stat, "%*s") == 0);
  EXPECT(fscanf(stat, "%lu", (unsigned long*)&stack) == 1 && stack > (char*)&stack && stack < (char*)environ);
}

CASE(memory_policies_are_kept) {
  char* pages = private_pages(3);
  unsigned long nodes[16] = {1};
  int mode = -1, where[2];
  if (host_forbids(syscall(SYS_get_mempolicy, &mode, NULL, 0, NULL, 0))) return;
  EXPECT(mode == MPOL_DEFAULT && syscall(SYS_mbind, pages + kPage, kPage, MPOL_BIND, nodes, 64, 0) == 0);
  EXPECT(syscall(SYS_get_mempolicy, &mode, nodes, 1024, pages + kPage, MPOL_F_ADDR) == 0 &&
         mode == MPOL_BIND && nodes[0] == 1);
  EXPECT_ERROR(EINVAL, syscall(SYS_set_mempolicy, MPOL_DEFAULT, nodes, 64));
  EXPECT_ERROR(EINVAL, syscall(SYS_set_mempolicy, MPOL_BIND, NULL, 0));
  EXPECT(syscall(SYS_set_mempolicy, MPOL_INTERLEAVE, nodes, 64) == 0);
  EXPECT(status_of(SPAWN(EXPECT(syscall(SYS_get_mempolicy, &mode, NULL, 0, NULL, 0) == 0 &&
                                mode == MPOL_INTERLEAVE))) == 0);
  EXPECT(syscall(SYS_get_mempolicy, &mode, nodes, 1024, pages, MPOL_F_ADDR) == 0 && mode == MPOL_DEFAULT &&
         nodes[0] == 0);
  EXPECT(mlock(pages, kPage) == 0 && munmap(pages + 2 * kPage, kPage) == 0);
  EXPECT_ERROR(EFAULT, syscall(SYS_mbind, pages, 3 * kPage, MPOL_LOCAL, NULL, 0, 0));
  const long asked = syscall(SYS_move_pages, 0, 2, (void*[]){pages, pages + 2 * kPage}, NULL, where, 0);
  EXPECT(host_forbids(asked) || (asked == 0 && where[0] == 0 && where[1] == -EFAULT));
}

static int pager;

// Fills each page with its number, and with 128 more if the fault was a write.
static void* supply_pages(void* base) {
  static char contents[PAGE_BYTES];
  for (struct uffd_msg message; read(pager, &message, sizeof message) == sizeof message;) {
    const uintptr_t address = message.arg.pagefault.address;
    memset(contents, (address - (uintptr_t)base) / kPage + 128 * message.arg.pagefault.flags, kPage);
    EXPECT(ioctl(pager, UFFDIO_COPY, &(struct uffdio_copy){address, (uintptr_t)contents, kPage}) == 0);
  }
  return NULL;
}

CASE(a_program_supplies_its_own_pages) {
  volatile unsigned char* pages = private_pages(64);
  const struct uffdio_range all = {(uintptr_t)pages, 64 * kPage}, last = {all.start + 63 * kPage, kPage};
  pthread_t thread;
  pager = syscall(SYS_userfaultfd, UFFD_USER_MODE_ONLY);
  if (host_forbids(pager)) return;
  EXPECT_ERROR(EINVAL,
               ioctl(pager, UFFDIO_REGISTER, &(struct uffdio_register){all, UFFDIO_REGISTER_MODE_MISSING}));
  EXPECT(ioctl(pager, UFFDIO_API, &(struct uffdio_api){UFFD_API}) == 0);
  EXPECT(ioctl(pager, UFFDIO_REGISTER, &(struct uffdio_register){all, UFFDIO_REGISTER_MODE_MISSING}) == 0);
  EXPECT_ERROR(EFAULT, write(scratch_file(0), (void*)pages, 1));
  EXPECT(status_of(SPAWN(EXPECT(pages[kPage] == 0))) == 0);
  pthread_create(&thread, NULL, supply_pages, (void*)pages);
  pages[0] = 1;
  for (int round = 0; round < 2; round++) {
    for (int i = 1; i < 62; i++) EXPECT(pages[i * kPage + 9] == i);
  }
  EXPECT(pages[0] == 1 && pages[1] == 128);
  EXPECT(ioctl(pager, UFFDIO_ZEROPAGE, &(struct uffdio_zeropage){last}) == 0 && pages[63 * kPage] == 0);
  EXPECT_ERROR(EEXIST, ioctl(pager, UFFDIO_ZEROPAGE, &(struct uffdio_zeropage){last}));
  EXPECT(madvise((void*)pages, kPage, MADV_DONTNEED) == 0 && pages[1] == 0);
  EXPECT(ioctl(pager, UFFDIO_UNREGISTER, &all) == 0 && pages[62 * kPage] == 0);
}
