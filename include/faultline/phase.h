/* Marks the phases of a program for `faultline report`. This header is all that is needed.
 *
 *   faultline_phase("load");   A phase lasts until the next begins, in any thread or process.
 *   faultline_phase("query");
 *
 * Linux itself knows no such request and refuses it, so outside faultline the call does nothing. */
#ifndef FAULTLINE_PHASE_H
#define FAULTLINE_PHASE_H

#include <errno.h>
#include <sys/prctl.h>

#define FAULTLINE_PR_PHASE 0x464c5048 /* "FLPH" */

static inline void faultline_phase(const char* name) {
  const int saved = errno;
  (void)prctl(FAULTLINE_PR_PHASE, name, 0UL, 0UL, 0UL);
  errno = saved;
}

#endif
