// Unicorn is compiled once for each guest, and so are bridge.h's and generate.h's functions. These are their
// names.
#pragma once

// clang-format off
#define BRIDGE_CALLS(X) \
  X(bridge_close) X(bridge_state) X(bridge_tlb) X(bridge_pc) X(bridge_registers) X(bridge_mode) \
  X(bridge_has_room) X(bridge_translate) X(bridge_unwinding) X(bridge_discard_translations) \
  X(bridge_patch_jump) X(bridge_execute) X(bridge_unwind) X(bridge_abandon) X(gen_constant) X(gen_compute) \
  X(gen_extend) X(gen_swap_bytes) X(gen_count_ones) X(gen_compare) X(gen_choose) X(gen_call) \
  X(gen_take_bulk) X(gen_mark) X(gen_release) X(gen_get) X(gen_put) X(gen_copy16) X(gen_pointer) \
  X(gen_lanes) X(gen_shift_lanes) X(gen_register) X(gen_set_register) X(gen_load) X(gen_store) \
  X(gen_label) X(gen_place_label) X(gen_branch) X(gen_entry) X(gen_address_of) X(gen_stop_at) X(gen_exit) \
  X(gen_jump) X(gen_way_out) X(gen_position) X(gen_move_to_front)
// clang-format on
