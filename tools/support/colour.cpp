#include "tools/support/colour.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>

namespace faultline {
namespace {

std::string_view environment_value(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace

Colour::Colour(int descriptor)
    : enabled_(isatty(descriptor) == 1 && environment_value("NO_COLOR").empty() &&
               environment_value("TERM") != "dumb") {}

std::string Colour::paint(std::string_view code, std::string_view text) const {
  return enabled_ ? fmt::format("\x1b[{}m{}\x1b[0m", code, text) : std::string(text);
}

}  // namespace faultline
