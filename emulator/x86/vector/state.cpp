// Instructions that save, load or clear the vector unit's state as a whole.
#include "emulator/x86/save_area.hpp"
#include "emulator/x86/vector/form.hpp"

namespace faultline::x86::simd {
namespace {

constexpr unsigned kWithoutAvx = offsetof(SaveArea, upper_halves);

void load_mxcsr(State* state, u32 value) {
  if ((value & ~kMxcsrMask) != 0) raise(*state, Exception::GeneralProtection);
  state->mxcsr = value;
}

void clear_upper_halves(const Form& form) {
  for (Vector& ymm : form.state.ymm) form.clear(ymm.bytes.data() + 16, 16);
}

void clear_registers(State* state) { state->ymm = {}; }

template <class Area>
void save_to_image(State* state, u64 components, PointerWidth pointers) {
  auto area = load<Area>(state->image.data());
  if constexpr (std::is_same_v<Area, SaveArea>) {
    save(*state, area, components, pointers);
  } else {
    save(*state, area, pointers);
  }
  store(state->image.data(), area);
}

template <class Area>
void restore_from_image(State* state, u64 components, PointerWidth pointers) {
  const auto area = load<Area>(state->image.data());
  bool valid = false;
  if constexpr (std::is_same_v<Area, SaveArea>) {
    valid = restore(*state, area, components, pointers);
  } else {
    valid = restore(*state, area, pointers);
  }
  if (!valid) raise(*state, Exception::GeneralProtection);
}

Value requested(const Form& form) { return form.read(ZYDIS_REGISTER_EAX); }

// The area is read first, as parts of it are left as they were.
template <class Area>
void save_area(const Form& form, unsigned bytes, PointerWidth pointers) {
  const Emitter& emit = form.emit;
  u8* image = form.state.image.data();
  emit.prepare_store(form.address(form.destination()), bytes, Area::kAlignment);
  emit.load_bytes(image, form.address(form.destination()), bytes);
  emit.call(kEffectsState, save_to_image<Area>, &form.state, requested(form), pointers);
  emit.store_bytes(form.address(form.destination()), image, bytes);
}

// A program that leaves AVX out may give a smaller area.
void xsave(const Form& form, PointerWidth pointers) {
  form.emit.when(requested(form) & kAvxComponent,
                 [&] { save_area<SaveArea>(form, sizeof(SaveArea), pointers); });
  form.emit.when((requested(form) & kAvxComponent) ^ kAvxComponent,
                 [&] { save_area<SaveArea>(form, kWithoutAvx, pointers); });
}

template <class Area>
void restore_area(const Form& form, PointerWidth pointers) {
  constexpr bool kExtended = std::is_same_v<Area, SaveArea>;
  const Emitter& emit = form.emit;
  u8* image = form.state.image.data();
  emit.load_bytes(image, form.address(form.destination()), kExtended ? kWithoutAvx : sizeof(Area),
                  Area::kAlignment);
  if (kExtended) {
    emit.when(requested(form) & kAvxComponent, [&] {
      emit.load_bytes(image + kWithoutAvx, form.address(form.destination()) + kWithoutAvx,
                      sizeof(SaveArea) - kWithoutAvx);
    });
  }
  emit.call(kEffectsRaise, restore_from_image<Area>, &form.state, requested(form), pointers);
}

}  // namespace

bool translate_state(Form& form) {
  switch (form.instruction.mnemonic) {
    ONLY(VZEROUPPER, clear_upper_halves(form));
    ONLY(VZEROALL, form.emit.call(kEffectsState, clear_registers, &form.state));
    BOTH(LDMXCSR, form.emit.call(kEffectsRaise, load_mxcsr, &form.state, form.read(form.destination())));
    BOTH(STMXCSR, form.write(form.destination(), form.emit.get(form.state.mxcsr)));
    ONLY(FXSAVE, save_area<LegacyArea>(form, sizeof(LegacyArea), PointerWidth::Narrow));
    ONLY(FXSAVE64, save_area<LegacyArea>(form, sizeof(LegacyArea), PointerWidth::Wide));
    ONLY(FXRSTOR, restore_area<LegacyArea>(form, PointerWidth::Narrow));
    ONLY(FXRSTOR64, restore_area<LegacyArea>(form, PointerWidth::Wide));
    ONLY(XSAVE, xsave(form, PointerWidth::Narrow));
    ONLY(XSAVE64, xsave(form, PointerWidth::Wide));
    ONLY(XRSTOR, restore_area<SaveArea>(form, PointerWidth::Narrow));
    ONLY(XRSTOR64, restore_area<SaveArea>(form, PointerWidth::Wide));
    default:
      return false;
  }
}

}  // namespace faultline::x86::simd
