// Just enough of a C library for these programs. The real one touches some thirty pages before main, and
// their faults would hide the few that a program is meant to show. This one has no start-up and no data.
#define _GNU_SOURCE
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

long system_call(long a, long b, long c, long d, long e, long f, long number);

// Linux reports an error as a small negative number. There is no errno here to keep it in.
static long checked(long result) { return result < 0 && result >= -4095 ? -1 : result; }

static long call(long number, long a, long b, long c, long d) {
  return checked(system_call(a, b, c, d, 0, 0, number));
}

void* mmap(void* address, size_t size, int protection, int flags, int file, off_t offset) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel returns the address as a number.
  return (void*)checked(system_call((long)address, size, protection, flags, file, offset, SYS_mmap));
}

int madvise(void* address, size_t size, int advice) {
  return call(SYS_madvise, (long)address, size, advice, 0);
}
int mlock(const void* address, size_t size) { return call(SYS_mlock, (long)address, size, 0, 0); }
int munlock(const void* address, size_t size) { return call(SYS_munlock, (long)address, size, 0, 0); }
pid_t fork(void) { return call(SYS_clone, SIGCHLD, 0, 0, 0); }
pid_t wait(int* status) { return call(SYS_wait4, -1, (long)status, 0, 0); }
pid_t getpid(void) { return call(SYS_getpid, 0, 0, 0, 0); }
int unlink(const char* path) { return call(SYS_unlinkat, AT_FDCWD, (long)path, 0, 0); }
ssize_t write(int file, const void* bytes, size_t size) {
  return call(SYS_write, file, (long)bytes, size, 0);
}

ssize_t pread(int file, void* bytes, size_t size, off_t offset) {
  return call(SYS_pread64, file, (long)bytes, size, offset);
}

int usleep(useconds_t microseconds) {
  const struct timespec time = {microseconds / 1000000, microseconds % 1000000 * 1000L};
  return call(SYS_nanosleep, (long)&time, 0, 0, 0);
}

void _exit(int status) {
  for (;;) call(SYS_exit_group, status, 0, 0, 0);
}

void exit(int status) { _exit(status); }

// The process id makes the name's last six characters. If that name is taken, the next number is tried.
int mkstemp(char* path) {
  char* const end = path + strlen(path);
  int file = -1;
  for (int number = getpid(), tries = 0; file < 0 && tries < 100; number++, tries++) {
    for (int i = 1, rest = number; i <= 6; i++, rest /= 26) end[-i] = (char)('a' + rest % 26);
    file = call(SYS_openat, AT_FDCWD, (long)path, O_RDWR | O_CREAT | O_EXCL, 0600);
  }
  return file;
}

// A compiler may call these two for an initializer or an assignment.
void* memcpy(void* to, const void* from, size_t size) {
  for (size_t i = 0; i < size; i++) ((char*)to)[i] = ((const char*)from)[i];
  return to;
}

void* memset(void* bytes, int value, size_t size) {
  for (size_t i = 0; i < size; i++) ((char*)bytes)[i] = (char)value;
  return bytes;
}

size_t strlen(const char* text) {
  size_t length = 0;
  while (text[length] != '\0') length++;
  return length;
}

int strcmp(const char* a, const char* b) {
  while (*a != '\0' && *a == *b) a++, b++;
  return (unsigned char)*a - (unsigned char)*b;
}

struct line {
  char text[200];
  size_t length;
};

static void put_character(struct line* line, char character) {
  if (line->length < sizeof line->text) line->text[line->length++] = character;
}

static void put_number(struct line* line, long number) {
  if (number < 0) put_character(line, '-');
  unsigned long rest = number < 0 ? -(unsigned long)number : (unsigned long)number, power = 1;
  while (rest / power >= 10) power *= 10;
  for (; power > 0; power /= 10) put_character(line, (char)('0' + rest / power % 10));
}

// Prints one short line, and knows only %s, %d and %ld. Any other conversion ends the program.
int vdprintf(int file, const char* format, va_list values) {
  struct line line;
  line.length = 0;
  for (; *format != '\0'; format++) {
    if (*format != '%') {
      put_character(&line, *format);
    } else if (*++format == 's') {
      for (const char* text = va_arg(values, const char*); *text != '\0'; text++) put_character(&line, *text);
    } else if (*format == 'd') {
      put_number(&line, va_arg(values, int));
    } else if (*format == 'l' && *++format == 'd') {
      put_number(&line, va_arg(values, long));
    } else {
      static const char complaint[] = "runtime/libc.c prints only %s, %d and %ld\n";
      write(STDERR_FILENO, complaint, sizeof complaint - 1);
      _exit(1);
    }
  }
  return write(file, line.text, line.length);
}

int dprintf(int file, const char* format, ...) {
  va_list values;
  va_start(values, format);
  const int length = vdprintf(file, format, values);
  va_end(values);
  return length;
}

int printf(const char* format, ...) {
  va_list values;
  va_start(values, format);
  const int length = vdprintf(STDOUT_FILENO, format, values);
  va_end(values);
  return length;
}
