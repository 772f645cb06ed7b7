// How one value becomes bytes, and back. Encoder and Decoder have the same methods, so that one list of a
// record's fields (fields.hpp) serves both.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>

#include "tools/support/bytes.hpp"
#include "tools/trace/records.hpp"

namespace faultline::trace {

// Neighbouring pages get neighbouring slots, and each file starts somewhere else.
inline constexpr u64 kPageSlots = 4096;
constexpr u64 slot_of(PageId page) { return (page.value + (page.value >> 36) * 1565) % kPageSlots; }

// Most fields are stored as their distance from the last of their kind. Each block starts from zeros.
struct Previous {
  Moment moment;
  Vpn vpn;
  VirtAddr pc;
  VirtAddr block;
  VirtAddr caller;
  PageId incoming;
  PageId outgoing;
  PageId referenced;
  Frame frame;
  Frame hand;
  SwapSlot slot;
  std::array<PageId, kPageSlots> pages;  // Those that references have named in full.
};

inline constexpr std::size_t kMostPhrases = 64;

class Encoder {
 public:
  Previous previous;

  Encoder() = default;
  Encoder(const Encoder&) = delete;

  static bool at_end() { return false; }
  std::span<const u8> bytes() const { return {buffer_.data(), next_}; }

  void start_block() {
    next_ = buffer_.data();
    previous = {};
    phrases_.clear();
  }

  // Seven bits a byte, the lowest first.
  [[gnu::always_inline]] void number(u64 value) {
    u8* out = room_for(kLongestNumber);
    for (; value >= 0x80; value >>= 7) *out++ = static_cast<u8>(value | 0x80);
    *out++ = static_cast<u8>(value);
    next_ = out;
  }

  // Writes `number_for(item)` for as many of the items as give one, and returns the rest. Each of those
  // numbers takes exactly two bytes.
  template <class Item>
  std::span<const Item> short_numbers(std::span<const Item> items, const auto& number_for) {
    u8* out = room_for(2 * items.size());
    auto item = items.begin();
    for (; item != items.end(); ++item) {
      const std::optional<u64> value = number_for(*item);
      if (!value) break;
      *out++ = static_cast<u8>(*value | 0x80);
      *out++ = static_cast<u8>(*value >> 7);
    }
    next_ = out;
    return {item, items.end()};
  }

  void integer(i32 value) { number(static_cast<u32>(value)); }

  template <class Enum>
  void choice(Enum value, Enum /*last*/) {
    number(static_cast<u64>(value));
  }

  template <class Self, class Rep>
  [[gnu::always_inline]] void distance(Ordinal<Self, Rep> value, Ordinal<Self, Rep>& last) {
    const u64 from = last.value;
    last = value;
    number(zigzag(u64{value.value} - from));
  }

  template <class Value>
  void distance(const std::optional<Value>& value, Value& last) {
    number(value.has_value());
    if (value) distance(*value, last);
  }

  void text(std::string_view value) {
    value = value.substr(0, kLongestText);
    number(value.size());
    next_ = std::copy(value.begin(), value.end(), room_for(value.size()));
  }

  void texts(std::span<const std::string> values) {
    values = values.first(std::min(values.size(), kMostArguments));
    number(values.size());
    for (const std::string& value : values) text(value);
  }

  // A text that recurs: spelled out once a block, and numbered from then on.
  void phrase(std::string_view value) {
    const auto known = std::find(phrases_.begin(), phrases_.end(), value);
    if (known != phrases_.end()) return number(known - phrases_.begin() + 1);
    number(0);
    text(value);
    if (phrases_.size() < kMostPhrases) phrases_.emplace_back(value);
  }

 private:
  static constexpr std::size_t kLongestNumber = 10;

  [[gnu::always_inline]] u8* room_for(std::size_t count) {
    if (static_cast<std::size_t>(end_ - next_) < count) grow(count);
    return next_;
  }

  [[gnu::noinline, gnu::cold]] void grow(std::size_t count) {
    const std::size_t used = bytes().size();
    buffer_.resize(2 * (used + count));
    next_ = buffer_.data() + used;
    end_ = buffer_.data() + buffer_.size();
  }

  std::vector<u8> buffer_;
  u8* next_ = nullptr;
  u8* end_ = nullptr;
  std::vector<std::string> phrases_;
};

// Bytes that no Encoder wrote.
struct Malformed : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Views that it hands out point into the block, or last until the next call of the same method.
class Decoder {
 public:
  Previous previous;

  explicit Decoder(std::span<const u8> block) : rest_(block) {}

  bool at_end() const { return rest_.empty(); }

  u64 number_up_to(u64 largest) {
    u64 value = 0;
    for (unsigned shift = 0;; shift += 7) {
      if (shift >= 64) throw Malformed("a number is too long");
      const u8 byte = take(1)[0];
      value |= u64{byte & 0x7fU} << shift;
      if (byte < 0x80) break;
    }
    if (value > largest) throw Malformed("a number is out of range");
    return value;
  }

  template <class Unsigned>
  void number(Unsigned& value) {
    value = static_cast<Unsigned>(number_up_to(std::numeric_limits<Unsigned>::max()));
  }

  void integer(i32& value) { value = static_cast<i32>(number_up_to(~u32{0})); }

  template <class Enum>
  void choice(Enum& value, Enum last) {
    value = static_cast<Enum>(number_up_to(static_cast<u64>(last)));
  }

  template <class Self, class Rep>
  void distance(Ordinal<Self, Rep>& value, Ordinal<Self, Rep>& last) {
    value.value = last.value = static_cast<Rep>(last.value + unzigzag(number_up_to(kNever)));
  }

  template <class Value>
  void distance(std::optional<Value>& value, Value& last) {
    if (number_up_to(1) != 0) distance(value.emplace(), last);
  }

  template <class Text>
  void text(Text& value) {
    const auto bytes = take(number_up_to(kLongestText));
    value = std::string_view(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  }

  template <class Texts>
  void texts(Texts& values) {
    texts_.resize(number_up_to(kMostArguments));
    for (std::string& value : texts_) text(value);
    values = texts_;
  }

  void phrase(std::string_view& value) {
    if (const u64 known = number_up_to(phrases_.size())) {
      value = phrases_[known - 1];
      return;
    }
    text(value);
    if (phrases_.size() < kMostPhrases) phrases_.push_back(value);
  }

 private:
  std::span<const u8> take(std::size_t count) {
    if (count > rest_.size()) throw Malformed("it ends within a record");
    const auto taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }

  std::span<const u8> rest_;
  std::vector<std::string_view> phrases_;
  std::vector<std::string> texts_;
};

}  // namespace faultline::trace
