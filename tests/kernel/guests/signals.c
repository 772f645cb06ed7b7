// Handlers, masks, stacks, and the signals that instructions raise.
#include <sys/time.h>
#include <ucontext.h>

#include "tests/kernel/guests/check.h"

static volatile int heard;
static siginfo_t last_heard;
static char* volatile handler_stack;

static void note(int number, siginfo_t* info, void* context) {
  (void)number, (void)context;
  handler_stack = __builtin_frame_address(0);
  last_heard = *info;
  heard++;
}

static void alarm_soon(void) {
  EXPECT(setitimer(ITIMER_REAL, &(struct itimerval){{0, 5000}, {0, 5000}}, NULL) == 0);
}

CASE(bad_arguments_give_linuxs_errors) {
  EXPECT_ERROR(EINVAL, sigaction(SIGKILL, &(struct sigaction){.sa_handler = SIG_IGN}, NULL));
  EXPECT_ERROR(EINVAL, kill(getpid(), 65));
  EXPECT_ERROR(EINVAL, syscall(SYS_tgkill, 0, gettid(), 0));
  EXPECT_ERROR(EINVAL, syscall(SYS_rt_sigprocmask, 9, &(long){0}, NULL, 8));
  EXPECT_ERROR(ENOMEM, sigaltstack(&(stack_t){.ss_sp = &escape, .ss_size = 100}, NULL));
}

CASE(si_addr_is_exact) {
  char* p = private_pages(2);
  char* hole = p + kPage;
  EXPECT(mprotect(hole, kPage, PROT_NONE) == 0);
  EXPECT(fault_of_read(hole + 123) == SIGSEGV && last_fault.si_addr == hole + 123);
  EXPECT(fault_of_write(hole + 4095) == SIGSEGV && last_fault.si_addr == hole + 4095);
}

static void unprotect(int number, siginfo_t* info, void* context) {
  note(number, info, context);
  mprotect((char*)info->si_addr - (uintptr_t)info->si_addr % kPage, kPage, kReadWrite);
}

CASE(a_handler_can_repair_a_fault_and_return) {
  struct page* p = map_pages(80, PROT_NONE, MAP_PRIVATE, -1);
  catch_signal(SIGSEGV, unprotect, 0);
  for (int i = 0; i < 40; i++) p[i].word += i + 1;
  memset(p + 40, 1, 40 * kPage);
  EXPECT(heard == 80 && is_stamped(p, 40, 1) && memchr(p + 40, 0, 40 * kPage) == NULL);
}

static long recurse(volatile const char* above) {
  volatile char frame[512] = {*above};
  return above == NULL ? 0 : recurse(frame) + frame[1];
}

CASE(an_overflow_is_caught_on_the_alternate_stack) {
  set_limit(RLIMIT_STACK, 512 << 10);
  EXPECT(status_of(SPAWN(catch_signal(SIGSEGV, note, 0), recurse(""))) == 128 + SIGSEGV);
  stack_t stack = {.ss_sp = private_pages(16), .ss_size = 16 * kPage};
  EXPECT(sigaltstack(&stack, NULL) == 0 && FAULT_OF(recurse("")) == SIGSEGV);
  catch_signal(SIGUSR1, note, SA_ONSTACK);
  EXPECT(raise(SIGUSR1) == 0 && (size_t)(handler_stack - (char*)stack.ss_sp) < stack.ss_size);
  catch_signal(SIGUSR1, note, 0);
  EXPECT(raise(SIGUSR1) == 0 && (size_t)(handler_stack - (char*)stack.ss_sp) > stack.ss_size);
}

CASE(a_blocked_or_ignored_fault_kills) {
  char* p = map_pages(1, PROT_NONE, MAP_PRIVATE, -1);
  EXPECT(status_of(SPAWN(signal(SIGSEGV, SIG_IGN), *(volatile char*)p = 1)) == 128 + SIGSEGV);
  EXPECT(status_of(SPAWN(mask_signal(SIG_BLOCK, SIGSEGV), fault_of_read(p))) == 128 + SIGSEGV);
}

CASE(plain_signals_merge_and_real_time_ones_queue) {
  sigset_t pending;
  catch_signal(SIGUSR1, note, 0);
  mask_signal(SIG_BLOCK, SIGUSR1);
  sigset_t real_time = mask_signal(SIG_BLOCK, SIGRTMIN);
  for (int i = 0; i < 3; i++)
    EXPECT(kill(getpid(), SIGUSR1) == 0 && sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = i}) == 0);
  EXPECT(heard == 0 && sigpending(&pending) == 0 && sigismember(&pending, SIGUSR1));
  mask_signal(SIG_UNBLOCK, SIGUSR1);
  EXPECT(heard == 1 && last_heard.si_pid == getpid() && last_heard.si_code == SI_USER);
  for (int i = 0; i < 3; i++)
    EXPECT(sigwaitinfo(&real_time, &last_heard) == SIGRTMIN && last_heard.si_value.sival_int == i);
  EXPECT_ERROR(EAGAIN, sigtimedwait(&real_time, NULL, &(struct timespec){0, 1000000}));
}

static sigset_t mask_in_handler;

static void note_mask(int number) {
  EXPECT(number == SIGUSR1 && sigprocmask(SIG_BLOCK, NULL, &mask_in_handler) == 0);
}

CASE(a_handler_runs_with_its_signal_and_its_mask_blocked) {
  struct sigaction action = {.sa_handler = note_mask};
  sigaddset(&action.sa_mask, SIGUSR2);
  for (int defers = 0; defers < 2; defers++) {
    action.sa_flags = defers ? 0 : SA_NODEFER;
    EXPECT(sigaction(SIGUSR1, &action, NULL) == 0 && raise(SIGUSR1) == 0);
    EXPECT(sigismember(&mask_in_handler, SIGUSR1) == defers && sigismember(&mask_in_handler, SIGUSR2));
  }
  note_mask(SIGUSR1);
  EXPECT(!sigismember(&mask_in_handler, SIGUSR1) && !sigismember(&mask_in_handler, SIGUSR2));
}

CASE(resethand_catches_once) {
  EXPECT(status_of(SPAWN(catch_signal(SIGUSR1, note, SA_RESETHAND), raise(SIGUSR1), EXPECT(heard == 1),
                         raise(SIGUSR1))) == 128 + SIGUSR1);
}

CASE(sigsuspend_restores_the_mask) {
  sigset_t none, after;
  sigemptyset(&none);
  catch_signal(SIGUSR1, note, SA_RESTART);
  mask_signal(SIG_BLOCK, SIGUSR1);
  SPAWN(kill(getppid(), SIGUSR1));
  EXPECT_ERROR(EINTR, sigsuspend(&none));
  EXPECT(heard == 1 && sigprocmask(SIG_BLOCK, NULL, &after) == 0 && sigismember(&after, SIGUSR1));
}

static int channel[2];

static void feed_on_third(int number, siginfo_t* info, void* context) {
  note(number, info, context);
  if (heard == 3) EXPECT(write(channel[1], "x", 1) == 1);
}

CASE(a_sleeping_call_fails_or_restarts) {
  char byte = 0;
  struct timespec left;
  EXPECT(pipe(channel) == 0);
  catch_signal(SIGALRM, feed_on_third, SA_RESTART);
  alarm_soon();
  EXPECT(read(channel[0], &byte, 1) == 1 && byte == 'x');
  EXPECT_ERROR(EINTR, nanosleep(&(struct timespec){100, 0}, &left));
  EXPECT(left.tv_sec > 50 && left.tv_sec <= 100);
  catch_signal(SIGALRM, note, 0);
  EXPECT_ERROR(EINTR, read(channel[0], &byte, 1));
}

CASE(a_child_stops_and_continues) {
  int status = 0;
  pid_t child = SPAWN(for (;;) pause());
  EXPECT(kill(child, SIGSTOP) == 0 && waitpid(child, &status, WUNTRACED) == child &&
         WSTOPSIG(status) == SIGSTOP);
  EXPECT(kill(child, SIGCONT) == 0 && waitpid(child, &status, WCONTINUED) == child && WIFCONTINUED(status));
  EXPECT(kill(child, SIGSTOP) == 0 && waitpid(child, &status, WUNTRACED) == child);
  EXPECT(kill(child, SIGTERM) == 0 && usleep(5000) == 0 && waitpid(child, &status, WNOHANG) == 0);
  EXPECT(kill(child, SIGCONT) == 0 && status_of(child) == 128 + SIGTERM);
}

CASE(sigchld_tells_who_and_how) {
  sigset_t set = mask_signal(SIG_BLOCK, SIGCHLD);
  pid_t child = SPAWN(_exit(7));
  EXPECT(sigwaitinfo(&set, &last_heard) == SIGCHLD && last_heard.si_pid == child);
  EXPECT(last_heard.si_code == CLD_EXITED && last_heard.si_status == 7 && status_of(child) == 7);
  signal(SIGCHLD, SIG_IGN);
  SPAWN();
  EXPECT_ERROR(ECHILD, wait(NULL));
}

#ifdef __x86_64__
CASE(si_addr_is_exact_for_any_operand) {
  char* p = private_pages(2);
  char* hole = p + kPage;
  EXPECT(mprotect(hole, kPage, PROT_NONE) == 0);
  EXPECT(FAULT_OF(asm volatile("movq $1, (%0)" ::"r"(hole - 3))) == SIGSEGV && last_fault.si_addr == hole);
  EXPECT(hole[-3] == 0);  // Half a store is no store.
  EXPECT(FAULT_OF(asm volatile("movups 8(%0,%1,4), %%xmm0" ::"r"(hole), "r"(5L) : "xmm0")) == SIGSEGV);
  EXPECT(last_fault.si_addr == hole + 28);
  EXPECT(FAULT_OF(asm volatile("movsb" ::"S"(p), "D"(hole + 9))) == SIGSEGV &&
         last_fault.si_addr == hole + 9);
  EXPECT(sigaltstack(&(stack_t){.ss_sp = private_pages(16), .ss_size = 16 * kPage}, NULL) == 0);
  EXPECT(FAULT_OF(asm volatile("mov %0, %%rsp; push %%rax" ::"r"(hole + 64))) == SIGSEGV);
  EXPECT(last_fault.si_addr == hole + 56);
}

CASE(instructions_raise_their_signals_again_and_again) {
  for (int round = 0; round < 4; round++) {
    EXPECT(FAULT_OF(asm volatile("ud2")) == SIGILL);
    EXPECT(FAULT_OF(asm volatile("int3")) == SIGTRAP);
    EXPECT(FAULT_OF(asm volatile("hlt")) == SIGSEGV && last_fault.si_code == SI_KERNEL);
    EXPECT(FAULT_OF(asm volatile("cli")) == SIGSEGV);
    EXPECT(FAULT_OF(asm volatile("xor %%ecx, %%ecx; div %%ecx" ::: "eax", "ecx", "edx")) == SIGFPE);
    EXPECT(last_fault.si_code == FPE_INTDIV);
  }
}

static void skip_one_byte(int number, siginfo_t* info, void* context) {
  note(number, info, context);
  ((ucontext_t*)context)->uc_mcontext.gregs[REG_RIP]++;
}

CASE(ports_are_out_of_reach) {
  int kept = 7, steps = 0;
  catch_signal(SIGSEGV, skip_one_byte, 0);
  asm volatile("inc %1; inl %%dx, %%eax; inc %1; outb %%al, %%dx; inc %1"
               : "+a"(kept), "+c"(steps)
               : "d"(0x80)
               : "memory");
  EXPECT(heard == 2 && last_heard.si_code == SI_KERNEL && kept == 7 && steps == 3);
}

static void skip_and_answer(int number, siginfo_t* info, void* context) {
  (void)number, (void)info;
  greg_t* registers = ((ucontext_t*)context)->uc_mcontext.gregs;
  registers[REG_RIP] += 2;
  registers[REG_RAX] = registers[REG_RBX] + 1;
}

CASE(a_locked_bit_test_of_a_register_is_invalid) {
  static const char bad[] = {0x66, 0xf0, 0x48, 0x0f, 0xab, 0xc0};
  EXPECT(FAULT_OF(asm volatile(".byte 0xf0, 0x0f, 0xba, 0xe0, 1")) == SIGILL);
  char* code = map_pages(2, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE, -1);
  for (volatile int start = 4096 - 7; start <= 4096; start++) {
    memset(code, 0x90, 8192);
    memcpy(code + start, bad, sizeof bad);
    EXPECT(FAULT_OF(((void (*)(void))(code + 4080))()) == SIGILL && last_fault.si_addr == code + start);
  }
  memcpy(code, bad, sizeof bad);
  EXPECT(FAULT_OF(((void (*)(void))code)()) != 0);
  code[0] = (char)0xc3;
  EXPECT(FAULT_OF(((void (*)(void))code)()) == 0);
}

CASE(a_handler_can_change_registers) {
  long answer = 0;
  catch_signal(SIGILL, skip_and_answer, 0);
  asm volatile("ud2" : "=a"(answer) : "b"(41L));
  EXPECT(answer == 42);
}
#endif
