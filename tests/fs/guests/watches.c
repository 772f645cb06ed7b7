// inotify, and the older form of getdents.
#include <sys/inotify.h>

#include "show.h"

static int instance;

#define AFTER(...) (dprintf(1, "%s\n", #__VA_ARGS__), (void)!(__VA_ARGS__), show_events())

static void show_events(void) {
  _Alignas(struct inotify_event) char bytes[1024];
  const long size = read(instance, bytes, sizeof bytes);
  for (long at = 0; at < size;) {
    const struct inotify_event* event = (void*)&bytes[at];
    dprintf(1, "  %d %#x %d %d %s\n", event->wd, event->mask, event->cookie != 0, event->len,
            event->len > 0 ? event->name : "");
    at += sizeof *event + event->len;
  }
}

int main(void) {
  char bytes[256];
  int fd;
  instance = inotify_init1(IN_NONBLOCK);
  mkdir("folder", 0700);
  SHOW(inotify_add_watch(instance, "folder", 0));
  SHOW(inotify_add_watch(instance, "absent", IN_OPEN));
  SHOW(inotify_add_watch(instance, "folder", IN_ALL_EVENTS));
  SHOW(inotify_add_watch(instance, "folder", IN_OPEN | IN_MASK_CREATE));
  AFTER(fd = open("folder/a-name-of-some-length", O_RDWR | O_CREAT, 0600));
  AFTER(write(fd, "a", 1) + write(fd, "b", 1));
  AFTER(rename("folder/a-name-of-some-length", "folder/file"));
  SHOW(inotify_add_watch(instance, "folder/file", IN_ONLYDIR | IN_OPEN));
  SHOW(inotify_add_watch(instance, "folder/file", IN_ALL_EVENTS));
  AFTER(pread(fd, bytes, 1, 0));
  AFTER(fchmod(fd, 0644));
  AFTER(ftruncate(fd, 0));
  AFTER(close(fd));
  AFTER(link("folder/file", "folder/second"));
  AFTER(rename("folder/second", "outside"));
  AFTER(unlink("outside"));
  AFTER(mkdir("folder/inner", 0700));
  AFTER(rmdir("folder/inner"));
  unlink("folder/file");
  SHOW(events_of(instance));
  SHOW(unread(instance));
  SHOW(read(instance, bytes, 8));
  show_events();
  SHOW(inotify_rm_watch(instance, 2));
  SHOW(inotify_add_watch(instance, "folder", IN_CREATE | IN_ONESHOT));
  AFTER(symlink("x", "folder/link"));

  const long size = SHOW(syscall(SYS_getdents, open("folder", O_RDONLY), bytes, sizeof bytes));
  for (long at = 0, length; at < size; at += length) {
    length = (unsigned char)bytes[at + 16];
    if (bytes[at + 18] != '.') dprintf(1, "%s has type %d\n", &bytes[at + 18], bytes[at + length - 1]);
  }
  return 0;
}
