#include "emulator/cpu/emitter.hpp"

#include <bit>

#include "emulator/cpu/shared.hpp"

namespace faultline {
namespace {

// Wider host vectors would slow the SSE code of the functions that translated code calls.
constexpr unsigned kHostVector = 16;

BridgeAccess plain_access(unsigned bytes) { return {.bytes = static_cast<u16>(bytes), .alignment = 1}; }

BridgeAccess wide_access(unsigned bytes, unsigned alignment, bool is_store) {
  return {static_cast<u16>(bytes), static_cast<u8>(alignment), is_store, is_store, true};
}

bool fits_a_value(unsigned bytes, unsigned alignment) {
  return bytes <= sizeof(u64) && std::has_single_bit(bytes) && alignment == 1;
}

// A place in the host's memory, as gen_get() takes it.
struct HostPlace {
  BridgeValue base;
  uintptr_t offset;
};

HostPlace in_state(const void* place) { return {nullptr, reinterpret_cast<uintptr_t>(place)}; }

void copy_bytes(const Emitter& emit, HostPlace to, HostPlace from, unsigned bytes) {
  for (unsigned done = 0, size = 0; done < bytes; done += size) {
    size = std::bit_floor(std::min(bytes - done, kHostVector));
    emit.scoped([&] {
      if (size == kHostVector)
        return gen_copy16(emit.bridge(), to.base, to.offset + done, from.base, from.offset + done);
      gen_put(emit.bridge(), to.base, to.offset + done, size,
              gen_get(emit.bridge(), from.base, from.offset + done, size, false));
    });
  }
}

// A store that crosses pages has no one address in the host, so the engine makes it, from `source`.
BridgeValue address_for_store(const Emitter& emit, Value address, const void* source, unsigned bytes,
                              unsigned alignment) {
  Shared& shared = *static_cast<Shared*>(bridge_state(emit.bridge()));
  if (alignment < bytes) {
    const u64 offset = reinterpret_cast<uintptr_t>(source) - reinterpret_cast<uintptr_t>(&shared);
    emit.put(shared.store_source, emit.constant(source == nullptr ? kNoId : offset));
  }
  return gen_load(emit.bridge(), address.temporary(), wide_access(bytes, alignment, true));
}

}  // namespace

void Emitter::lanes(GenLaneOperation operation, unsigned lane_bytes, void* result, const void* a,
                    const void* b, unsigned bytes) const {
  for (unsigned at = 0; at < bytes; at += kHostVector) {
    gen_lanes(bridge_, operation, lane_bytes, static_cast<u8*>(result) + at, static_cast<const u8*>(a) + at,
              b == nullptr ? nullptr : static_cast<const u8*>(b) + at, std::min(bytes, kHostVector));
  }
}

void Emitter::shift_lanes(GenOperation shift, unsigned lane_bytes, void* result, const void* a,
                          unsigned count, unsigned bytes) const {
  for (unsigned at = 0; at < bytes; at += kHostVector) {
    gen_shift_lanes(bridge_, shift, lane_bytes, static_cast<u8*>(result) + at, static_cast<const u8*>(a) + at,
                    count, std::min(bytes, kHostVector));
  }
}

Value Emitter::load(Value address, unsigned bytes) const {
  return value(gen_load(bridge_, address.temporary(), plain_access(bytes)));
}

void Emitter::store(Value address, unsigned bytes, Value contents) const {
  gen_store(bridge_, address.temporary(), plain_access(bytes), contents.temporary());
}

void Emitter::load_bytes(void* destination, Value address, unsigned bytes, unsigned alignment) const {
  if (fits_a_value(bytes, alignment)) return put(destination, bytes, load(address, bytes));
  BridgeValue host = gen_load(bridge_, address.temporary(), wide_access(bytes, alignment, false));
  copy_bytes(*this, in_state(destination), {host, 0}, bytes);
}

void Emitter::store_bytes(Value address, const void* source, unsigned bytes, unsigned alignment) const {
  if (fits_a_value(bytes, alignment)) return store(address, bytes, get(source, bytes));
  copy_bytes(*this, {address_for_store(*this, address, source, bytes, alignment), 0}, in_state(source),
             bytes);
}

void Emitter::prepare_store(Value address, unsigned bytes, unsigned alignment) const {
  if (fits_a_value(bytes, alignment)) {
    gen_load(bridge_, address.temporary(),
             {.bytes = static_cast<u16>(bytes), .alignment = 1, .writes = true});
  } else {
    address_for_store(*this, address, nullptr, bytes, alignment);
  }
}

}  // namespace faultline
