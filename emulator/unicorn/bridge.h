// Unicorn's translator and code generator, as plain C functions. Unicorn's own headers are not valid C++, so
// only the C files of this folder include them.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Bridge Bridge;
// A 64-bit temporary, and a place in the code being generated.
typedef struct TCGv_i64_d* BridgeValue;
typedef struct TCGLabel* BridgeLabel;

enum {
  kBridgePageShift = 12,
  kBridgeTlbEntries = 1 << 14,
  kBridgeStateBytes = 528 << 10,
  kBridgeUnwindingWords = 2,
};

// An entry of the direct-mapped table that translated code consults at every load and store.
typedef struct BridgeTlbEntry {
  uint64_t readable;  // The address of a page that may be read, or all ones.
  uint64_t writable;
  uintptr_t to_host;  // Added to a guest's address.
  uint64_t page;      // For the engine's own use.
} BridgeTlbEntry;

// A load or store.
typedef struct BridgeAccess {
  uint16_t bytes;
  uint8_t alignment;
  bool is_store;
  bool writes;  // It is a store, or a load that needs the right to write because a store follows.
  bool wide;    // It gives the host's address of its bytes, and other code moves them.
} BridgeAccess;

// How translated code came back.
typedef struct BridgeExit {
  enum { kExitToPc, kExitFromBlock, kExitUnwound, kExitException } kind;
  uint32_t block;   // With kExitFromBlock.
  uint32_t number;  // Which of the block's exits, or the architecture's number for the exception.
} BridgeExit;
// A block's exits 0 and 1 are its direct jumps.
enum { kBridgeJumps = 2, kExitAtEntry = 3 };

// What translation left behind. It holds until the next translation.
typedef struct BridgeBlock {
  const uint8_t* code;
  uint16_t jumps[kBridgeJumps];      // Where each direct jump is patched, as an offset into `code`.
  uint16_t unchained[kBridgeJumps];  // Where it goes at first.
  const uint16_t* instruction_ends;  // Offsets into `code`.
} BridgeBlock;

// Each guest that is built has one of these. It returns null on failure.
typedef Bridge* BridgeOpener(void* engine, uint32_t code_bytes);
BridgeOpener bridge_open_x86_64, bridge_open_aarch64, bridge_open_riscv64;
void bridge_close(Bridge* bridge);
// Zeroed memory of kBridgeStateBytes, aligned to 16, which translated code reaches as cheaply as registers.
void* bridge_state(Bridge* bridge);
BridgeTlbEntry* bridge_tlb(Bridge* bridge);
uint64_t* bridge_pc(Bridge* bridge);
// The general registers, as instructions number them.
uint64_t* bridge_registers(Bridge* bridge);
// The part of the processor's state on which a translation depends.
uint32_t bridge_mode(Bridge* bridge);

// Whether there is room to translate another block.
bool bridge_has_room(Bridge* bridge);
// Translates at most `instructions` from `pc`, calling the engine's hooks. Returns false if that takes over
// 64 KiB.
bool bridge_translate(Bridge* bridge, uint64_t pc, uint32_t block, uint32_t instructions,
                      BridgeBlock* result);
// What bridge_unwind() needs for an instruction of that block. The first word is its address.
void bridge_unwinding(Bridge* bridge, uint32_t instruction, uint64_t words[kBridgeUnwindingWords]);
void bridge_discard_translations(Bridge* bridge);
void bridge_patch_jump(Bridge* bridge, const uint8_t* code, uint16_t jump, const uint8_t* target);

BridgeExit bridge_execute(Bridge* bridge, const uint8_t* code);
// Puts the registers back to the start of an instruction that will not finish.
void bridge_unwind(Bridge* bridge, const uint64_t words[kBridgeUnwindingWords]);
// Leaves translated code from a function that it called, with kExitUnwound. No destructor runs.
void bridge_abandon(Bridge* bridge);

// The hooks, which the engine defines. `from` is the address in translated code that called.
// Returns false to end the block before the instruction at `pc`.
bool engine_admit_instruction(void* engine, uint64_t pc);
// Returns the instruction's length if the engine translated it, or 0 to leave it to Unicorn.
uint32_t engine_translate_instruction(void* engine);
void engine_end_block(void* engine);
uint8_t engine_code_byte(void* engine, uint64_t address);
// Comes before every access that is generated, and may change it.
void engine_before_access(void* engine, BridgeValue address, BridgeAccess* access);
// Comes before every call that may raise an exception.
void engine_before_raising_call(void* engine);
// Generates a jump to wherever the PC points.
void engine_jump_to_pc(void* engine);
// These serve an access that missed in the table.
uint64_t engine_load(void* engine, uint64_t address, BridgeAccess access, uintptr_t from);
void engine_store(void* engine, uint64_t address, BridgeAccess access, uint64_t value, uintptr_t from);

#ifdef __cplusplus
}
#endif
