// Leaves an allocator by a jump, as std::bad_alloc leaves operator new, and then allocates from deeper down.
#include <setjmp.h>
#include <stdlib.h>

static jmp_buf out;
void* volatile kept;

// This is one of the names that --allocations follows.
void* tc_new(size_t size) {
  kept = malloc(size);
  longjmp(out, 1);
}

static void first(void) { kept = tc_new(100); }

static void deeper(int depth) {
  volatile char room[200] = {0};
  if (depth > 0) deeper(depth - 1);
  if (depth == room[0]) kept = malloc(4321);
}

int main(void) {
  if (setjmp(out) == 0) first();
  deeper(3);
  return 0;
}
