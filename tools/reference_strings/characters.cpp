#include "tools/reference_strings/characters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <optional>

#include "emulator/types.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

struct Character {
  std::string_view bytes;
  std::optional<char32_t> code;  // Nothing for a byte that is not UTF-8.
};

Character take_character(std::string_view& text) {
  constexpr char32_t kLeastOfLength[] = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<u8>(text[0]);
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  Character character{text.substr(0, 1), length == 0 ? std::optional<char32_t>(lead) : std::nullopt};
  if (length >= 2 && length <= 4 && length <= text.size()) {
    char32_t code = lead & (0x7f >> length);
    bool sound = true;
    for (const char next : text.substr(1, length - 1)) {
      sound &= (next & 0xc0) == 0x80;
      code = code << 6 | (next & 0x3f);
    }
    if (sound && code >= kLeastOfLength[length]) character = {text.substr(0, length), code};
  }
  text.remove_prefix(character.bytes.size());
  return character;
}

struct Likeness {
  std::u32string_view characters;
  std::string_view ascii;
};

constexpr Likeness kLikenesses[] = {
    {U"\ufeff\u200b\u200c\u200d\u200e\u200f\u2060", ""},
    {U"\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000", " "},
    {U"\u2010\u2011\u2012\u2013\u2014\u2015\u2212\u2500\u30fc\ufe58\ufe63", "-"},
    {U"\u2192\u21d2\u2794\u279c\u27f6", "->"},
    {U"\u2026\u22ef\u2025\u301c\uff5e", "..."},
    {U"\u3001\uff64\u060c\u201a\ufe50\ufe51", ","},
    {U"\u3002\uff61", "."},
    {U"\u2018\u2019", "'"},
    {U"\u201c\u201d\u201e\u00ab\u00bb\u300c\u300d", "\""},
    {U"\u27e8\u2329\u3008\u300a\u2039\u3010\u3014", "["},
    {U"\u27e9\u232a\u3009\u300b\u203a\u3011\u3015", "]"},
    {U"\u2217", "*"},
};

std::string ascii_for(const Character& character) {
  constexpr char32_t kFullWidthShift = U'\uff01' - U'!';
  const char32_t code = character.code.value_or(0);
  for (const auto& [characters, ascii] : kLikenesses) {
    if (characters.find(code) != std::u32string_view::npos) return std::string(ascii);
  }
  if (code >= U'\uff01' && code <= U'\uff5d') return {static_cast<char>(code - kFullWidthShift)};
  return std::string(character.bytes);
}

bool is_visible(const Character& character) {
  const char32_t code = character.code.value_or(0);
  const bool blank = code == 0xad || (code >= 0x2000 && code <= 0x200f) ||
                     (code >= 0x2060 && code <= 0x206f) || (code >= 0xe000 && code <= 0xf8ff) ||
                     (code >= 0xfe00 && code <= 0xfe0f);
  return !blank && escape_terminal(character.bytes) == character.bytes;
}

std::string shown(const Character& character) {
  if (!character.code) return fmt::format("<byte {:02X}, not UTF-8>", static_cast<u8>(character.bytes[0]));
  if (character.code == '\t') return " ";
  if (is_visible(character)) return std::string(character.bytes);
  return fmt::format("<U+{:04X}>", static_cast<u32>(*character.code));
}

}  // namespace

bool is_ascii(std::string_view text) {
  u64 bits = 0;
  for (u64 word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    bits |= word;
  }
  for (const char c : text) bits |= static_cast<u8>(c);
  return (bits & 0x8080808080808080) == 0;
}

std::string plain_text(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const Character character = take_character(text);
    if (character.bytes.size() == 1) {
      plain += character.bytes;
    } else {
      plain += ascii_for(character);
    }
  }
  return plain;
}

std::size_t count_characters(std::string_view text) {
  std::size_t count = 0;
  for (; !text.empty(); ++count) take_character(text);
  return count;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kShown = 40;
  std::string start;
  for (std::size_t i = 0; i < kShown && !text.empty(); ++i) start += shown(take_character(text));
  return fmt::format("'{}{}'", start, text.empty() ? "" : "...");
}

}  // namespace faultline::reference_strings
