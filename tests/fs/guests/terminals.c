// Pseudo-terminals: what typing gives the program and the screen, and job control.
#include <pty.h>
#include <termios.h>

#include "show.h"

static int master, slave;

// Reads until that would wait, and marks each line. Where other reads end depends on timing.
static void drain(const char* side, int fd) {
  char bytes[256];
  dprintf(1, "  %s: ", side);
  struct termios modes;
  const int in_lines = fd == slave && tcgetattr(slave, &modes) == 0 && (modes.c_lflag & ICANON) != 0;
  for (long count; (count = read(fd, bytes, sizeof bytes)) >= 0;) {
    if (in_lines) dprintf(1, "|");
    for (long i = 0; i < count; ++i) dprintf(1, bytes[i] >= ' ' && bytes[i] < 127 ? "%c" : "<%d>", bytes[i]);
  }
  dprintf(1, " %s\n", strerrorname_np(errno));
}

static void type(const char* keys) {
  SHOW(write(master, keys, strlen(keys)));
  drain("program", slave);
  drain("screen", master);
}

static void change(tcflag_t input, tcflag_t output, tcflag_t local) {
  struct termios modes;
  tcgetattr(slave, &modes);
  modes.c_iflag ^= input;
  modes.c_oflag ^= output;
  modes.c_lflag ^= local;
  tcsetattr(slave, TCSANOW, &modes);
}

static void open_pair(int flags) {
  if (openpty(&master, &slave, NULL, NULL, NULL) < 0) exit(77);
  fcntl(master, F_SETFL, flags);
  fcntl(slave, F_SETFL, flags);
}

static void editing(void) {
  struct termios modes;
  open_pair(O_NONBLOCK);
  tcgetattr(master, &modes);
  dprintf(1, "%o %o %o %d\n", modes.c_iflag, modes.c_oflag, modes.c_lflag, modes.c_cc[VERASE]);
  SHOW(strcmp(ttyname(slave), ptsname(master)));
  type("one\rtwo\nthr");
  type("ee\177\177\177ing\r");
  type("a few  words \027\027x\r");
  type("gone\025kept\r");
  type("part\004\004");
  type("\026\003\001\177\r");
  type("a\tb\177\177c\022\r");
  change(IUTF8, 0, 0);
  type("\303\251\303\251\177\r");
  change(0, 0, ECHOE | ECHOKE);
  type("ab\177\025c\r");
  change(0, 0, ECHO | ECHONL);
  type("secret\r");
  type("typed ahead");
  change(ICRNL, 0, ICANON | ISIG | ECHO);
  type("\r\003\177");
  change(0, XTABS, 0);
  SHOW(write(slave, "\na\tb\n", 5));
  drain("screen", master);
  change(0, OPOST, 0);
  SHOW(write(slave, "a\tb\n", 4));
  type("\023");
  SHOW(write(slave, "held", 4));
  type("\021");
  close(slave);
  SHOW(events_of(master));
  drain("screen", master);
  close(master);
}

static void timed_reads(void) {
  struct termios modes;
  open_pair(0);
  tcgetattr(slave, &modes);
  cfmakeraw(&modes);
  for (int least = 0; least <= 3; least += 3) {
    modes.c_cc[VMIN] = least;
    modes.c_cc[VTIME] = 1;
    tcsetattr(slave, TCSANOW, &modes);
    if (least > 0) SHOW(write(master, "ab", 2));
    show_read(slave, 9);
  }
  close(master);
  show_read(slave, 9);
  SHOW(write(slave, "x", 1));
  SHOW(events_of(slave));
  close(slave);
}

static void lead_session(void) {
  int status;
  char byte;
  close(master);
  SHOW(tcgetpgrp(slave));
  SHOW(ioctl(slave, TIOCSCTTY, 0));
  setsid();
  SHOW(ioctl(slave, TIOCSCTTY, 0));
  SHOW(tcgetpgrp(open("/dev/tty", O_RDWR)) == getpid());
  const pid_t job = fork();
  if (job == 0) _exit(setpgid(0, 0) == 0 && read(slave, &byte, 1) == 1 ? pause() : 1);
  waitpid(job, &status, WUNTRACED);
  SHOW(status);
  SHOW(tcsetpgrp(slave, job));
  kill(job, SIGCONT);
  dprintf(slave, "!");
  SHOW(status_of(job));

  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGWINCH);
  sigprocmask(SIG_BLOCK, &set, NULL);
  signal(SIGTTOU, SIG_IGN);
  SHOW(tcsetpgrp(slave, getpid()));
  SHOW(ioctl(slave, TIOCSWINSZ, &(struct winsize){24, 80}));
  SHOW(sigwaitinfo(&set, NULL));
  dprintf(slave, "?");
  pause();
}

static void await_on_screen(char wanted) {
  for (char byte = 0; byte != wanted && read(master, &byte, 1) == 1;) continue;
}

static void job_control(void) {
  open_pair(0);
  const pid_t leader = fork();
  if (leader == 0) lead_session();
  close(slave);
  await_on_screen('!');
  dprintf(master, "\003");
  await_on_screen('?');
  close(master);
  SHOW(status_of(leader));
}

int main(void) {
  signal(SIGINT, SIG_DFL);
  signal(SIGHUP, SIG_DFL);
  signal(SIGTTIN, SIG_DFL);
  editing();
  timed_reads();
  job_control();
  return 0;
}
