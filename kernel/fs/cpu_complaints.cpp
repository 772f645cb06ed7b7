#include "kernel/fs/cpu_complaints.hpp"

#include <algorithm>
#include <cctype>

#include "kernel/kernel.hpp"

namespace faultline {
namespace {

constexpr u64 kLongestComplaint = 2048;
// "ISA level" is how glibc's loader puts it.
constexpr std::array<std::string_view, 7> kWordsForV3{"avx",       "avx2",   "bmi2",     "x86-64-v3",
                                                      "x86_64_v3", "x86_v3", "isa level"};

// In lower case, with a space at each end.
std::string start_of_message(Kernel& kernel, IoBuffer& message) {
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

void notice_cpu_complaint(Kernel& kernel, IoBuffer message) {
  if (kernel.config.machine.cpu != x86::Level::V2) return;
  const std::string text = start_of_message(kernel, message);
  if (std::ranges::any_of(kWordsForV3, [&](std::string_view word) { return mentions_word(text, word); }))
    kernel.hints.insert("a guest's error message seems to ask for a newer CPU: try --cpu x86-64-v3");
}

}  // namespace faultline
