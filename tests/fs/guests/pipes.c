// Pipes, FIFOs, poll and select.
#include <sys/select.h>
#include <sys/time.h>

#include "show.h"

static char plenty[300000];

static void states(void) {
  int ends[2];
  SHOW(pipe2(ends, O_NONBLOCK));
  show_read(ends[0], 1);
  SHOW(events_of(ends[0]) * 256 + events_of(ends[1]));
  SHOW(write(ends[1], "abc", 3));
  SHOW(read(ends[0], BAD_ADDRESS, 3));
  SHOW(unread(ends[0]));
  SHOW(lseek(ends[0], 0, SEEK_SET));
  SHOW(write(ends[0], "x", 1));
  show_read(ends[0], 10);
  SHOW(fcntl(ends[1], F_SETPIPE_SZ, 5000));
  SHOW(write(ends[1], plenty, sizeof plenty));
  SHOW(write(ends[1], "x", 1));
  SHOW(events_of(ends[0]) * 256 + events_of(ends[1]));
  close(ends[1]);
  SHOW(events_of(ends[0]));
  SHOW(read(ends[0], plenty, sizeof plenty));
  SHOW(events_of(ends[0]));
  show_read(ends[0], 1);
  SHOW(pipe(BAD_ADDRESS));
}

static void long_write(void) {
  int ends[2];
  SHOW(pipe(ends));
  for (size_t i = 0; i < sizeof plenty; ++i) plenty[i] = (char)(i % 251);
  const pid_t child = fork();
  if (child == 0) _exit(write(ends[1], plenty, sizeof plenty) != sizeof plenty);
  close(ends[1]);
  long total = 0, wrong = 0;
  char piece[7000];
  for (long count; (count = read(ends[0], piece, sizeof piece)) > 0; total += count) {
    wrong += memcmp(piece, plenty + total, count) != 0;
  }
  SHOW(total);
  SHOW(wrong);
  SHOW(status_of(child));
}

static void ignore(int signal) { (void)signal; }

static void signals(void) {
  int ends[2];
  SHOW(pipe(ends));
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 10000}, {0, 10000}}, NULL);
  const long interrupted = read(ends[0], plenty, 1);
  const int error = errno;
  const long partial = write(ends[1], plenty, sizeof plenty);
  setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
  dprintf(1, "%ld %d %d\n", interrupted, error, partial > 0 && partial < (long)sizeof plenty);
  close(ends[0]);
  const pid_t child = fork();
  if (child == 0) _exit((int)write(ends[1], "x", 1));
  SHOW(status_of(child));
  signal(SIGPIPE, SIG_IGN);
  SHOW(write(ends[1], "x", 1));
}

static void fifos(void) {
  SHOW(mkfifo("fifo", 0600));
  SHOW(open("fifo", O_WRONLY | O_NONBLOCK));
  const int early = open("fifo", O_RDONLY | O_NONBLOCK);
  SHOW(events_of(early));
  close(open("fifo", O_WRONLY));
  SHOW(events_of(early));
  close(early);
  const pid_t child = fork();
  if (child == 0) _exit(write(open("fifo", O_WRONLY), "through", 7) != 7);
  const int fd = open("fifo", O_RDONLY);
  SHOW(status_of(child));
  show_read(fd, 10);
  show_read(fd, 10);
}

static void splices(void) {
  int first[2], second[2];
  const int file = open("spliced", O_RDWR | O_CREAT, 0600);
  off_t offset = 2;
  SHOW(pipe(first) + pipe(second) + write(file, "abcdef", 6));
  SHOW(splice(file, &offset, first[1], NULL, 100, 0));
  SHOW(splice(first[0], NULL, second[1], NULL, 3, 0));
  SHOW(splice(first[0], NULL, file, &offset, 100, 0));
  SHOW(splice(first[0], NULL, file, NULL, 100, SPLICE_F_NONBLOCK));
  SHOW(splice(file, NULL, file, NULL, 1, 0));
  SHOW(offset);
  show_read(second[0], 10);
  show_read(file, 10);
}

static void waiting(void) {
  int ends[2];
  SHOW(pipe(ends));
  fd_set reads, writes;
  FD_ZERO(&reads);
  FD_SET(ends[0], &reads);
  struct timeval time = {0, 2000};
  SHOW(select(ends[1] + 1, &reads, NULL, NULL, &time));
  SHOW(FD_ISSET(ends[0], &reads) + time.tv_usec);
  FD_SET(ends[0], &reads);
  FD_SET(ends[1], &reads);
  writes = reads;
  SHOW(select(ends[1] + 1, &reads, &writes, NULL, NULL));
  SHOW(FD_ISSET(ends[1], &writes));
  FD_SET(ends[1] + 1, &reads);
  SHOW(select(ends[1] + 2, &reads, NULL, NULL, NULL));

  const pid_t child = fork();
  if (child == 0) _exit(usleep(2000) + (int)write(ends[1], "x", 1));
  struct pollfd requests[] = {{ends[0], POLLIN, 7}, {-1, POLLIN, 7}, {99, POLLIN, 7}};
  SHOW(poll(requests, 2, -1));
  SHOW(poll(requests, 3, -1));
  dprintf(1, "%d %d %d\n", requests[0].revents, requests[1].revents, requests[2].revents);
  SHOW(status_of(child));

  sigset_t alarm_only, none;
  sigemptyset(&none);
  sigemptyset(&alarm_only);
  sigaddset(&alarm_only, SIGALRM);
  sigprocmask(SIG_BLOCK, &alarm_only, NULL);
  raise(SIGALRM);
  SHOW(ppoll(NULL, 0, NULL, &none));
  SHOW(sigprocmask(SIG_BLOCK, NULL, &none) + sigismember(&none, SIGALRM));
}

int main(void) {
  close_range(3, ~0U, 0);
  states();
  long_write();
  signals();
  fifos();
  splices();
  waiting();
  return 0;
}
