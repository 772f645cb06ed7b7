#include "tools/run/sizes.hpp"

#include <bit>

#include "tools/run/values.hpp"

namespace faultline {
namespace {

constexpr u64 kMostSwapSlots = u64{1} << 30;
constexpr u64 kMostKernelPages = 1 << 22;

u32 size_in_pages(const std::string& text, PageSize page_size, u64 least, u64 most) {
  const u64 bytes = parse_size(text);
  const u64 page = page_size.bytes();
  if (bytes < least * page || (bytes > 0 && bytes < page) || bytes > most * page) {
    throw std::invalid_argument(fmt::format("{} is not between one page, {}, and {}", in_quotes(text),
                                            format_size(page), format_size(most * page)));
  }
  return static_cast<u32>(bytes / page);
}

}  // namespace

void Sizes::set_page_size(const std::string& text) {
  const u64 bytes = parse_size(text);
  require_setting(
      std::has_single_bit(bytes) && bytes >= kSmallestPage.bytes() && bytes <= kLargestPage.bytes(),
      in_quotes(text) + " is not 4K, 8K, 16K, 32K or 64K");
  config_.machine.page_size = {static_cast<unsigned>(std::countr_zero(bytes))};
  if (!memory_ && !frames_given_) memory_ = std::to_string(kDefaultMemory);
  if (!swap_) swap_ = std::to_string(kDefaultSwap);
  convert();
}

void Sizes::set_frames(const std::string& text) {
  config_.machine.frames = count_between(text, 1, kMostFrames);
  frames_given_ = true;
  memory_.reset();
}

void Sizes::set(std::optional<std::string>& size, const std::string& text) {
  size = text;
  convert();
}

void Sizes::convert() const {
  const PageSize page_size = config_.machine.page_size;
  if (memory_) config_.machine.frames = size_in_pages(*memory_, page_size, 1, kMostFrames);
  if (swap_) config_.memory.swap_slots = size_in_pages(*swap_, page_size, 0, kMostSwapSlots);
  if (kernel_memory_)
    config_.memory.kernel_pages = size_in_pages(*kernel_memory_, page_size, 0, kMostKernelPages);
}

}  // namespace faultline
