// Pairs of instructions: the first sets the flags, and the second uses or changes them with an operand in
// memory. In one frame, every such operand faults. With an argument, undefined flags are printed too.
#include "userland/common.h"

enum { kCarry = 0x1, kZero = 0x40, kArithmetic = 0x8c5, kAll = 0x8d5 };

static bool shows_undefined;
static uint64_t* cell;

struct result {
  uint64_t rax, flags;
};

static void show(const char* pair, struct result (*run)(uint64_t, uint64_t), uint64_t defined) {
  static const uint64_t operands[][2] = {{1, 1}, {5, -5UL}, {INT64_MAX, 1}, {-1UL, 2}, {3, 40}};
  uint64_t digest = 0;
  for (int i = 0; i < 5; i++) {
    *cell = operands[(i + 1) % 5][1];
    struct result result = run(operands[i][0], operands[i][1]);
    digest = ((digest * 31 + result.rax) * 31 + *cell) * 4099 +
             (result.flags & (shows_undefined ? kAll : defined));
  }
  printf("%s: %lx\n", pair, digest);
}

#define SECONDS(X, ...)                                        \
  X(__VA_ARGS__, setle, "setle (%%rdi)", kArithmetic)          \
  X(__VA_ARGS__, setb, "setb (%%rdi)", kArithmetic)            \
  X(__VA_ARGS__, seto, "seto (%%rdi)", kArithmetic)            \
  X(__VA_ARGS__, setp, "setp (%%rdi)", kArithmetic)            \
  X(__VA_ARGS__, seta, "seta (%%rdi)", kArithmetic)            \
  X(__VA_ARGS__, cmov, "cmovl (%%rdi), %%rax", kArithmetic)    \
  X(__VA_ARGS__, adc, "adc %%rax, (%%rdi)", kAll)              \
  X(__VA_ARGS__, sbb, "sbb (%%rdi), %%rax", kAll)              \
  X(__VA_ARGS__, inc, "incq (%%rdi)", kAll)                    \
  X(__VA_ARGS__, bt, "btq $1, (%%rdi)", kCarry | kZero)        \
  X(__VA_ARGS__, bts, "btsq $2, (%%rdi)", kCarry | kZero)      \
  X(__VA_ARGS__, btr, "btrq $0, (%%rdi)", kCarry | kZero)      \
  X(__VA_ARGS__, btc, "lock btcq $3, (%%rdi)", kCarry | kZero) \
  X(__VA_ARGS__, rcl, "rclq $1, (%%rdi)", kArithmetic)         \
  X(__VA_ARGS__, rcr, "rcrq $1, (%%rdi)", kArithmetic)         \
  X(__VA_ARGS__, xadd, "lock xadd %%rax, (%%rdi)", kAll)       \
  X(__VA_ARGS__, cmpxchg, "lock cmpxchg %%rcx, (%%rdi)", kAll)

#define PAIRS(X)                      \
  SECONDS(X, add, "add %%rcx, %%rax") \
  SECONDS(X, sub, "sub %%ecx, %%eax") \
  SECONDS(X, cmp, "cmp %%cl, %%al")   \
  SECONDS(X, and, "and %%rcx, %%rax") \
  SECONDS(X, neg, "neg %%rax")        \
  SECONDS(X, shl, "shl $1, %%rax")    \
  SECONDS(X, dec, "cmp %%rcx, %%rax; dec %%rax")

#define DEFINE(first, first_text, second, second_text, defined)       \
  static struct result first##_##second(uint64_t rax, uint64_t rcx) { \
    uint64_t flags;                                                   \
    asm volatile("lea -128(%%rsp), %%rsp;" first_text ";" second_text \
                 "; pushf; pop %1; lea 128(%%rsp), %%rsp"             \
                 : "+a"(rax), "=r"(flags)                             \
                 : "c"(rcx), "D"(cell)                                \
                 : "memory", "cc");                                   \
    return (struct result){rax, flags};                               \
  }
#define SHOW(first, first_text, second, second_text, defined) \
  show(#first " " #second, first##_##second, defined);

PAIRS(DEFINE)

int main(int argc, char** argv) {
  shows_undefined = argc > 1 && argv[1] != NULL;
  cell = fresh_pages(1);
  PAIRS(SHOW)
}
