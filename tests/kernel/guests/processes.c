// fork, exec, wait, groups and limits.
#include <sched.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/stat.h>

#include "tests/kernel/guests/check.h"

static void run_case(const char* name) { execl(SELF, "processes", name, NULL); }

CASE(wait_selects_and_reports) {
  siginfo_t info;
  struct rusage usage;
  pid_t sleeper = SPAWN(pause());
  pid_t quitter = SPAWN(crowd_memory(), _exit(3));
  EXPECT(waitid(P_ALL, 0, &info, WEXITED | WNOWAIT) == 0 && info.si_pid == quitter && info.si_status == 3);
  EXPECT(waitpid(sleeper, NULL, WNOHANG) == 0 && wait4(-1, NULL, 0, &usage) == quitter);
  EXPECT(usage.ru_minflt >= 200 && kill(sleeper, SIGKILL) == 0 && status_of(sleeper) == 128 + SIGKILL);
  EXPECT_ERROR(ECHILD, wait(NULL));
  EXPECT_ERROR(ESRCH, kill(sleeper, 0));
}

CASE(vfork_holds_the_parent_until_exec) {
  static volatile int written;
  pid_t child = vfork();
  if (child == 0) {
    usleep(2000);
    written = 1;
    execl(SELF, "self", "exit", "5", NULL);
    _exit(1);
  }
  EXPECT(written == 1 && status_of(child) == 5);
}

CASE(posix_spawn_runs_or_says_why_not) {
  pid_t child = 0;
  char* words[] = {"self", "exit", "N", NULL};
  EXPECT(posix_spawn(&child, SELF, NULL, NULL, words, (char*[]){"N=6", NULL}) == 0 && status_of(child) == 6);
  EXPECT(posix_spawn(&child, "/no/such/program", NULL, NULL, words, NULL) == ENOENT);
}

CASE(a_failed_exec_returns) {
  char* huge = memset(private_pages(40), 'x', 39 * kPage);
  char name[] = "text-XXXXXX";
  int fd = mkstemp(name);
  EXPECT(write(fd, "text\n", 5) == 5 && close(fd) == 0);
  EXPECT_ERROR(EACCES, execl(name, name, NULL));
  EXPECT(chmod(name, 0700) == 0);
  EXPECT_ERROR(ENOEXEC, execl(name, name, NULL));
  EXPECT_ERROR(EACCES, execl(".", ".", NULL));
  EXPECT_ERROR(E2BIG, execl(SELF, huge, NULL));
  EXPECT(unlink(name) == 0);
}

CASE(exec_keeps_masks_and_ignores_but_not_handlers) {
  if (getenv("AGAIN") == NULL) {
    signal(SIGUSR1, SIG_IGN);
    catch_signal(SIGUSR2, escape_from_fault, 0);
    mask_signal(SIG_BLOCK, SIGTERM);
    EXPECT(raise(SIGTERM) == 0 && alarm(1000) == 0 && setenv("AGAIN", "", 1) == 0);
    run_case(__func__);
  }
  sigset_t pending;
  EXPECT(signal(SIGUSR1, SIG_DFL) == SIG_IGN && signal(SIGUSR2, SIG_DFL) == SIG_DFL && alarm(0) > 900);
  EXPECT(sigpending(&pending) == 0 && sigismember(&pending, SIGTERM));
}

CASE(a_group_is_signalled_together) {
  pid_t leader = SPAWN(pause()), member = SPAWN(pause()), outsider = SPAWN(pause());
  EXPECT(setpgid(leader, 0) == 0 && setpgid(member, leader) == 0 && getpgid(member) == leader);
  EXPECT(kill(-leader, SIGTERM) == 0 && status_of(leader) == 128 + SIGTERM &&
         status_of(member) == 128 + SIGTERM);
  EXPECT(kill(outsider, SIGKILL) == 0 && status_of(outsider) == 128 + SIGKILL);
  EXPECT(status_of(SPAWN(EXPECT(setsid() == getpid() && getsid(0) == getpid());
                         EXPECT_ERROR(EPERM, setsid()))) == 0);
}

CASE(orphans_go_to_a_subreaper) {
  int status = 0;
  pid_t self = getpid();
  EXPECT(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
  pid_t middle = fork();
  if (middle == 0) {
    SPAWN(while (getppid() != self) usleep(1000); _exit(9));
    _exit(0);
  }
  EXPECT(status_of(middle) == 0 && wait(&status) > 0 && WEXITSTATUS(status) == 9);
}

CASE(a_subreaper_hears_what_the_parent_did_not_collect) {
  int status = 0;
  EXPECT(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
  pid_t middle = fork();
  if (middle == 0) {
    siginfo_t info;
    waitid(P_PID, SPAWN(_exit(7)), &info, WEXITED | WNOWAIT);
    waitid(P_PID, SPAWN(raise(SIGSTOP)), &info, WSTOPPED | WNOWAIT);
    _exit(0);
  }
  EXPECT(status_of(middle) == 0 && wait(&status) > 0 && WEXITSTATUS(status) == 7);
  pid_t stopped = waitpid(-1, &status, WUNTRACED);
  EXPECT(stopped > 0 && WIFSTOPPED(status) && waitpid(-1, NULL, WUNTRACED | WNOHANG) == 0);
  EXPECT(kill(stopped, SIGKILL) == 0 && status_of(stopped) == 128 + SIGKILL);
}

CASE(a_sibling_cannot_choose_its_parents_signal) {
  EXPECT(status_of(SPAWN(syscall(SYS_clone, CLONE_PARENT | SIGKILL, 0, 0, 0, 0))) == 0 && wait(NULL) > 0);
}

CASE(limits_are_inherited_and_enforced) {
  struct rlimit limit;
  set_limit(RLIMIT_NOFILE, 10);
  EXPECT(status_of(SPAWN(EXPECT(getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur == 10))) == 0);
  while (dup(0) >= 0) continue;
  EXPECT(errno == EMFILE && close(9) == 0);
  EXPECT_ERROR(EINVAL, setrlimit(RLIMIT_NOFILE, &(struct rlimit){9, 8}));
  EXPECT(status_of(SPAWN(set_limit(RLIMIT_FSIZE, 100), scratch_file(101))) == 128 + SIGXFSZ);
}
