// Clocks, sleeps and timers.
#include <sys/time.h>

#include "tests/kernel/guests/check.h"

static volatile int expiries;

static void count_expiry(int number, siginfo_t* info, void* context) {
  (void)number, (void)info, (void)context;
  expiries++;
}

static timer_t start_timer(clockid_t clock, int number, long first_ns, long interval_ns) {
  timer_t timer;
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = number, .sigev_value.sival_int = 42};
  EXPECT(timer_create(clock, &event, &timer) == 0);
  EXPECT(timer_settime(timer, 0, &(struct itimerspec){{0, interval_ns}, {0, first_ns}}, NULL) == 0);
  return timer;
}

CASE(bad_arguments_give_linuxs_errors) {
  struct timespec time = {0, 1000000000};
  timer_t timer;
  EXPECT_ERROR(EINVAL, nanosleep(&time, NULL));
  EXPECT_ERROR(EINVAL, clock_gettime(99, &time));
  EXPECT_ERROR(EINVAL, setitimer(9, &(struct itimerval){0}, NULL));
  EXPECT_ERROR(EINVAL, syscall(SYS_timer_delete, 77));
  struct sigevent to_parent = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGUSR1};
  to_parent._sigev_un._tid = getppid();
  EXPECT_ERROR(EINVAL, timer_create(CLOCK_MONOTONIC, &to_parent, &timer));
}

CASE(a_sleep_takes_time_but_no_cpu) {
  long wall = milliseconds(CLOCK_MONOTONIC), date = milliseconds(CLOCK_REALTIME);
  long cpu = milliseconds(CLOCK_PROCESS_CPUTIME_ID);
  EXPECT(usleep(50000) == 0 && milliseconds(CLOCK_MONOTONIC) >= wall + 50);
  EXPECT(milliseconds(CLOCK_PROCESS_CPUTIME_ID) < cpu + 25);
  date += 70;
  EXPECT(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME,
                         &(struct timespec){date / 1000, date % 1000 * 1000000}, NULL) == 0);
  EXPECT(milliseconds(CLOCK_REALTIME) >= date);
}

CASE(an_alarm_is_replaced_and_not_inherited) {
  EXPECT(alarm(1000) == 0 && status_of(SPAWN(EXPECT(alarm(0) == 0))) == 0 && alarm(0) > 900);
  EXPECT(status_of(SPAWN(ualarm(1000, 0), pause())) == 128 + SIGALRM);
}

CASE(a_timer_interrupts_a_busy_loop) {
  catch_signal(SIGUSR1, count_expiry, 0);
  start_timer(CLOCK_MONOTONIC, SIGUSR1, 1000000, 5000000);
  while (expiries < 3) continue;
}

CASE(cpu_timers_stand_still_in_sleep) {
  struct itimerval left;
  catch_signal(SIGVTALRM, count_expiry, 0);
  catch_signal(SIGPROF, count_expiry, 0);
  catch_signal(SIGUSR1, count_expiry, 0);
  EXPECT(setitimer(ITIMER_VIRTUAL, &(struct itimerval){{0, 0}, {0, 12000}}, NULL) == 0);
  EXPECT(setitimer(ITIMER_PROF, &(struct itimerval){{0, 0}, {0, 12000}}, NULL) == 0);
  start_timer(CLOCK_PROCESS_CPUTIME_ID, SIGUSR1, 12000000, 0);
  EXPECT(usleep(50000) == 0 && expiries == 0);
  EXPECT(getitimer(ITIMER_PROF, &left) == 0 && left.it_value.tv_usec > 0);
  while (expiries < 3) continue;
}

CASE(a_blocked_timer_counts_overruns_and_queues_once) {
  siginfo_t info;
  sigset_t set = mask_signal(SIG_BLOCK, SIGRTMIN);
  timer_t timer = start_timer(CLOCK_MONOTONIC, SIGRTMIN, 1000000, 1000000);
  EXPECT(usleep(30000) == 0 && sigwaitinfo(&set, &info) == SIGRTMIN);
  EXPECT(info.si_code == SI_TIMER && info.si_value.sival_int == 42);
  EXPECT(info.si_overrun >= 20 && timer_getoverrun(timer) == info.si_overrun && timer_delete(timer) == 0);
  sigtimedwait(&set, NULL, &(struct timespec){0, 0});  // One more may have come before the deletion.
  EXPECT_ERROR(EAGAIN, sigtimedwait(&set, NULL, &(struct timespec){0, 0}));
}
