// jit early|late|none|damaged|huge: generates one function after another at one address, as a runtime does,
// and names them in its perf map before they run, at its exit, or not at all.
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { kPage = 4096 };

static char pages[500][kPage];

// push rbp; mov rbp, rsp; again: mov byte [rdi], 1; add rdi, 4096; dec esi; jnz again; pop rbp; ret
static const unsigned char kToucher[] = {0x55, 0x48, 0x89, 0xe5, 0xc6, 0x07, 0x01, 0x48, 0x81, 0xc7,
                                         0x00, 0x10, 0x00, 0x00, 0xff, 0xce, 0x75, 0xf2, 0x5d, 0xc3};

static void run_script(void* code, int first, int count) {
  ((void (*)(char*, int))code)(pages[first], count);
}

int main(int argc, char** argv) {
  const char* mode = argv[argc - 1];
  void* code = mmap(NULL, kPage, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memcpy(code, kToucher, sizeof kToucher);
  const int is_early = strcmp(mode, "late") != 0 && strcmp(mode, "none") != 0;
  char path[64];
  snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
  FILE* map = is_early ? fopen(path, "w") : NULL;
  if (map) setlinebuf(map);
  if (strcmp(mode, "damaged") == 0) fputs("\xff\xfe\nffffffffffffffff ff wraps\n12 34\n", map);

  if (map) fprintf(map, "%lx 14 JS:*first /app/my script.js:12:5\n", (unsigned long)code);
  run_script(code, 10, 300);
  if (map) fprintf(map, "%p 0x14 </script>second\n", code);
  run_script(code, 310, 150);

  if (strcmp(mode, "late") == 0) fprintf(fopen(path, "w"), "%p 0x14 void Main.late(int[])\n", code);
  return strcmp(mode, "huge") == 0 ? ftruncate(fileno(map), 65L << 20) : 0;
}
