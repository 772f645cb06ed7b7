#include "kernel/syscall/cpu_complaints.hpp"

#include <algorithm>
#include <cctype>

namespace faultline {
namespace {

constexpr u64 kLongestComplaint = 2048;

// In lower case, with a space at each end.
std::string start_of_message(const Subsystems& kernel, IoBuffer& message) {
  std::string text;
  while (message.left() > 0 && text.size() < kLongestComplaint) {
    const auto [address, size] = message.next_piece();
    const u64 done = text.size();
    text.resize(std::min(done + size, kLongestComplaint));
    if (!kernel.peek(address, {reinterpret_cast<u8*>(&text[done]), text.size() - done})) break;
    message.resume_at(text.size());
  }
  std::ranges::transform(text, text.begin(), [](u8 letter) { return std::tolower(letter); });
  return ' ' + text + ' ';
}

bool mentions_word(std::string_view text, std::string_view word) {
  const auto parts_words = [&](u64 at) { return std::isalnum(static_cast<u8>(text[at])) == 0; };
  for (u64 at = text.find(word); at != std::string_view::npos; at = text.find(word, at + 1)) {
    if (parts_words(at - 1) && parts_words(at + word.size())) return true;
  }
  return false;
}

}  // namespace

void notice_cpu_complaint(const Subsystems& kernel, IoBuffer message) {
  const std::optional<Architecture::Upgrade> upgrade = kernel.architecture.upgrade();
  if (!upgrade) return;
  const std::string text = start_of_message(kernel, message);
  if (std::ranges::any_of(upgrade->words, [&](std::string_view word) { return mentions_word(text, word); }))
    kernel.hints.insert("a guest's error message seems to ask for a newer CPU: try " +
                        std::string(upgrade->option));
}

}  // namespace faultline
