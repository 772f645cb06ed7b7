// Writes JSON as it goes, because a trace's events are too many to build a document of.
#pragma once

#include <fmt/format.h>

#include <concepts>
#include <string>
#include <string_view>

#include "emulator/types.hpp"

namespace faultline::report {

class JsonWriter {
 public:
  // Invalid UTF-8 becomes U+FFFD.
  JsonWriter& value(std::string_view text);
  JsonWriter& value(const char* text) { return value(std::string_view(text)); }
  JsonWriter& value(std::same_as<bool> auto truth) { return raw(truth ? "true" : "false"); }
  JsonWriter& value(i32 number) { return value(i64{number}); }
  JsonWriter& value(u32 number) { return value(u64{number}); }
  JsonWriter& value(i64 number);
  JsonWriter& value(u64 number);
  JsonWriter& value(VirtAddr address);  // As a string, in hexadecimal.

  // A value that is JSON already.
  JsonWriter& raw(std::string_view json);

  // `name` needs no escaping.
  JsonWriter& key(std::string_view name);
  JsonWriter& field(std::string_view name, const auto& content) { return key(name).value(content); }

  JsonWriter& object(auto write_fields) { return open('{').then(write_fields).close('}'); }
  JsonWriter& array(auto write_values) { return open('[').then(write_values).close(']'); }

  JsonWriter& values(const auto& items) {
    return array([&] {
      for (const auto& item : items) value(item);
    });
  }

  // An array with an object for each item.
  JsonWriter& objects(const auto& items, auto write_fields) {
    return array([&] {
      for (const auto& item : items) object([&] { write_fields(item); });
    });
  }

  std::string_view text() const { return {text_.data(), text_.size()}; }
  std::string line() const { return std::string(text()) + '\n'; }
  void clear();

 private:
  JsonWriter& open(char bracket);
  JsonWriter& close(char bracket);
  JsonWriter& then(auto write) {
    write();
    return *this;
  }

  void append(std::string_view text);

  fmt::memory_buffer text_;
  bool needs_comma_ = false;
};

}  // namespace faultline::report
