// The only process of the Linux that judges us. It runs each line of /jobs in a memory cgroup of its own,
// with an empty page cache, and prints what Linux counted. A line is a file for standard input and then a
// command, all separated by tabs.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/swap.h>
#include <sys/wait.h>
#include <unistd.h>

#define GROUP "/sys/fs/cgroup/job"
enum { kMostWords = 32, kLongestRun = 120, kLimitStep = 256 };

static void must(int succeeded, const char* what) {
  if (succeeded) return;
  perror(what);
  reboot(RB_POWER_OFF);
}

static void put(const char* path, const char* text) {
  int file = open(path, O_WRONLY);
  must(file >= 0 && write(file, text, strlen(text)) > 0, path);
  close(file);
}

static long counter(const char* path, const char* wanted) {
  FILE* file = fopen(path, "r");
  char name[100], value[100];
  must(file != NULL, path);
  while (fscanf(file, "%99s %99s", name, value) == 2 && strcmp(name, wanted) != 0) continue;
  fclose(file);
  return strtol(value, NULL, 10);
}

// Gives the peak resident size. Sizes are in KiB, and a limit of 0 is none.
static long measure(int job, char** words, long limit) {
  static char* environment[] = {"LC_ALL=C", "PYTHONHASHSEED=0", "PERL_HASH_SEED=0", NULL};
  char bytes[32];
  snprintf(bytes, sizeof bytes, "%ld", limit * 1024);
  sync();
  put("/proc/sys/vm/drop_caches", "1");
  must(mkdir(GROUP, 0755) == 0, GROUP);
  put(GROUP "/memory.max", limit > 0 ? bytes : "max");
  long in = counter("/proc/vmstat", "pswpin"), out = counter("/proc/vmstat", "pswpout");
  if (fork() == 0) {
    dup2(open(words[0], O_RDONLY), 0);
    dup2(open("/dev/null", O_WRONLY), 1);
    alarm(kLongestRun);
    put(GROUP "/cgroup.procs", "0");
    execve(words[1], words + 1, environment);
    _exit(127);
  }
  int status = 0;
  struct rusage usage;
  wait4(-1, &status, 0, &usage);
  sleep(2);  // A cgroup's counters lag by up to this.
  printf("RESULT %d %ld %d %ld %ld %ld %ld %ld\n", job, limit, status,
         counter(GROUP "/memory.stat", "pgfault"), counter(GROUP "/memory.stat", "pgmajfault"),
         counter("/proc/vmstat", "pswpin") - in, counter("/proc/vmstat", "pswpout") - out, usage.ru_maxrss);
  must(rmdir(GROUP) == 0, GROUP);
  return usage.ru_maxrss;
}

int main(int argc, char** argv) {
  long runs = argc > 1 ? strtol(argv[argc - 1], NULL, 10) : 1;
  must(mount("proc", "/proc", "proc", 0, NULL) == 0 && mount("sys", "/sys", "sysfs", 0, NULL) == 0 &&
           mount("cgroup", "/sys/fs/cgroup", "cgroup2", 0, NULL) == 0 &&
           mount("dev", "/dev", "devtmpfs", 0, NULL) == 0,
       "mount");
  must(swapon("/dev/nvme0n2", 0) == 0, "swapon");
  put("/sys/fs/cgroup/cgroup.subtree_control", "+memory");
  FILE* jobs = fopen("/jobs", "r");
  must(jobs != NULL, "/jobs");
  static char line[4096];
  for (int job = 0; fgets(line, sizeof line, jobs) != NULL; job++) {
    char* words[kMostWords + 1] = {strtok(line, "\t\n")};
    for (int i = 1; i < kMostWords && words[i - 1] != NULL; i++) words[i] = strtok(NULL, "\t\n");
    long peak = measure(job, words, 0);
    for (long quarters = 3; quarters >= 2; quarters--)
      for (long run = 0; run < runs; run++)
        measure(job, words, peak * quarters / 4 / kLimitStep * kLimitStep);
  }
  puts("FINISHED");
  fflush(stdout);
  reboot(RB_POWER_OFF);
}
