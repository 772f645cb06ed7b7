// Which error a call gives, and what exec promises.
#include <linux/sched.h>
#include <sys/auxv.h>
#include <sys/sendfile.h>

#include "tests/kernel/guests/check.h"

CASE(mmap_checks_in_order) {
  const int file = scratch_file(kPage), sealed = memfd_create("sealed", MFD_ALLOW_SEALING);
  char* page = private_pages(1);
  int ends[2];
  EXPECT(pipe(ends) == 0 && fcntl(sealed, F_ADD_SEALS, F_SEAL_WRITE) == 0);
  EXPECT_ERROR(EBADF, mmap(NULL, 0, PROT_READ, MAP_PRIVATE, 99, 0));
  EXPECT_ERROR(EINVAL, mmap(NULL, 0, PROT_READ, MAP_PRIVATE, ends[0], 0));
  EXPECT_ERROR(EEXIST, mmap(page, kPage, PROT_READ, MAP_PRIVATE | MAP_FIXED_NOREPLACE, ends[0], 0));
  EXPECT_ERROR(EACCES, mmap(NULL, kPage, PROT_READ, MAP_PRIVATE, ends[1], 0));
  EXPECT_ERROR(ENODEV, mmap(NULL, kPage, PROT_READ, MAP_PRIVATE, ends[0], 0));
  EXPECT_ERROR(EOPNOTSUPP, mmap(NULL, kPage, PROT_READ, MAP_SHARED_VALIDATE | 0x200, file, 0));
  EXPECT_ERROR(EINVAL, mmap(NULL, kPage, PROT_READ, MAP_SHARED_VALIDATE | MAP_ANONYMOUS, -1, 0));
  EXPECT_ERROR(EPERM, mmap(NULL, kPage, kReadWrite, MAP_SHARED, sealed, 0));
  EXPECT(mmap(NULL, kPage, PROT_READ, MAP_SHARED | 0x200, file, 0) != MAP_FAILED);
  EXPECT(mprotect(page, 0, 0x100) == 0);
  EXPECT_ERROR(EINVAL, mprotect(page, 0, PROT_GROWSDOWN | PROT_GROWSUP));
  EXPECT(munmap(page, kPage) == 0);
  EXPECT_ERROR(ENOMEM, mprotect(page, kPage, PROT_READ | PROT_GROWSUP));
}

CASE(locked_pages_can_be_dropped_on_request) {
  char* page = private_pages(1);
  *page = 1;
  EXPECT(mlock(page, kPage) == 0);
  EXPECT_ERROR(EINVAL, madvise(page, kPage, MADV_DONTNEED));
  EXPECT(madvise(page, kPage, 24 /* MADV_DONTNEED_LOCKED */) == 0 && *page == 0);
}

static long clone3(struct clone_args* arguments, size_t size) {
  const long child = syscall(SYS_clone3, arguments, size);
  if (child == 0) _exit(0);
  return child;
}

CASE(clone3_checks_its_arguments) {
  char* pages = private_pages(2);
  struct clone_args* arguments = (void*)(pages + kPage - 256);
  if (clone3(NULL, 0) < 0 && errno == ENOSYS) return;  // Containers hide it.
  EXPECT(mprotect(pages + kPage, kPage, PROT_NONE) == 0);
  EXPECT_ERROR(EFAULT, clone3(arguments, 264));
  pages[kPage - 1] = 1;
  EXPECT_ERROR(E2BIG, clone3(arguments, 256));
  const unsigned long contradictions[] = {CLONE_FS | CLONE_NEWNS, CLONE_DETACHED, CLONE_SIGHAND,
                                          CLONE_PARENT,           1UL << 60,      SIGCHLD};
  for (int i = 0; i < 6; i++) {
    *arguments = (struct clone_args){.flags = contradictions[i], .exit_signal = SIGCHLD};
    EXPECT_ERROR(EINVAL, clone3(arguments, 64));
  }
  int pidfd = -1;
  *arguments = (struct clone_args){.flags = CLONE_PIDFD, .pidfd = 8, .exit_signal = SIGCHLD};
  EXPECT_ERROR(EFAULT, clone3(arguments, 64));
  arguments->pidfd = (uintptr_t)&pidfd;
  EXPECT(status_of(clone3(arguments, 64)) == 0 && fcntl(pidfd, F_GETFD) == FD_CLOEXEC);
}

CASE(a_file_is_not_run_and_written_at_once) {
  const int self = open("/proc/self/exe", O_RDONLY), copy = open("copy", O_WRONLY | O_CREAT, 0700);
  int ends[2];
  char byte;
  while (sendfile(copy, self, NULL, 1 << 20) > 0) continue;
  EXPECT_ERROR(ETXTBSY, execl("./copy", "copy", "none", NULL));
  EXPECT(close(copy) == 0 && pipe2(ends, O_CLOEXEC) == 0);
  const pid_t child = SPAWN(setenv("LINGER", "", 1), execl("./copy", "copy", "lingers_if_asked", NULL));
  EXPECT(close(ends[1]) == 0 && read(ends[0], &byte, 1) == 0);
  EXPECT_ERROR(ETXTBSY, open("copy", O_WRONLY));
  EXPECT_ERROR(ETXTBSY, truncate("copy", 0));
  EXPECT(kill(child, SIGKILL) == 0 && status_of(child) == 128 + SIGKILL && open("copy", O_WRONLY) >= 0);
}

CASE(lingers_if_asked) {
  if (getenv("LINGER") != NULL) pause();
}

CASE(a_script_runs_from_a_descriptor_that_stays_open) {
  char* const arguments[] = {"name", NULL};
  const int fd = memfd_create("script", MFD_CLOEXEC);
  char name[32];  // The interpreter is given this, and so takes its status from the variable of that name.
  snprintf(name, sizeof name, "/dev/fd/%d", fd);
  EXPECT(setenv(name, "7", 1) == 0 && dprintf(fd, "#!" SELF " exit\n") > 0);
  EXPECT_ERROR(ENOENT, fexecve(fd, arguments, environ));
  EXPECT_ERROR(EINVAL, syscall(SYS_execveat, fd, "", arguments, environ, AT_EMPTY_PATH | 1));
  EXPECT(fcntl(fd, F_SETFD, 0) == 0 && status_of(SPAWN(fexecve(fd, arguments, environ))) == 7);
}

CASE(the_auxiliary_vector_is_whole) {
  errno = 0;
  EXPECT(getauxval(AT_FLAGS) == 0 && errno == 0);
}

CASE(an_unlimited_stack_has_room) {
  struct rlimit limit;
  EXPECT(getrlimit(RLIMIT_STACK, &limit) == 0);
  if (limit.rlim_cur == RLIM_INFINITY) return EXPECT((char*)&limit - (char*)private_pages(1) > 1L << 36);
  if (limit.rlim_max != RLIM_INFINITY) return;
  set_limit(RLIMIT_STACK, RLIM_INFINITY);
  execl("/proc/self/exe", "errors", __func__, NULL);
  EXPECT(false);
}
