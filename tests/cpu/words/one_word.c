// Runs the instruction that its argument gives in hexadecimal.
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

int main(int argc, char** argv) {
  uint32_t* code = mmap(NULL, 8, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (argc != 2 || code == MAP_FAILED) return 1;
  code[0] = strtoul(argv[1], NULL, 16);
  __builtin___clear_cache((char*)code, (char*)(code + 2));
  ((void (*)(void))code)();
}
