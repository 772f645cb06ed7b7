#include <faultline/policy.h>

uint32_t policy_evict(void) { return fl_next_held(0); }
