// The many ways to encode one form.
#pragma once

#include "tests/cpu/forms/catalogue.hpp"

namespace faultline::forms {

// Chooses prefixes, registers and an addressing mode, and decodes the result into `instruction`.
Fields choose_fields(const Form& form, Instruction& instruction, Random& random);

}  // namespace faultline::forms
