// The x86-64 registers that Unicorn keeps: the integer ones, the flags and the bases of fs and gs.
#pragma once

#include "emulator/unicorn/bridge.h"

#ifdef __cplusplus
extern "C" {
#endif

// For gen_register(), these follow the general registers.
enum { kX86FsBase = 16, kX86GsBase };

uint64_t* x86_segment_base(Bridge* bridge, unsigned number);
uint64_t x86_rflags(Bridge* bridge);
void x86_set_rflags(Bridge* bridge, uint64_t rflags);

BridgeValue x86_gen_rflags(Bridge* bridge);
// The six arithmetic flags.
BridgeValue x86_gen_flags(Bridge* bridge);
void x86_gen_set_flags(Bridge* bridge, BridgeValue flags);
// Sets them as `cmp a, b` does.
void x86_gen_compare(Bridge* bridge, BridgeValue a, BridgeValue b, unsigned bytes);

#ifdef __cplusplus
}
#endif
