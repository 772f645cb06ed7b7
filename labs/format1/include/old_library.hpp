// What the first format had from Boost and tl-expected, made of the standard library alone.
#pragma once

// The old headers brought these in, so work may use them without including them.
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cassert>
#include <cerrno>
#include <climits>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <faultline/paging.hpp>
#include <limits>
#include <map>
#include <memory>
#include <set>
#include <stdexcept>
#include <system_error>
#include <unordered_map>

#include "kernel/events.hpp"

namespace tl {

template <class E>
class unexpected {
 public:
  explicit unexpected(E error) : error_(error) {}
  const E& value() const { return error_; }

 private:
  E error_;
};

template <class E>
unexpected<E> make_unexpected(E error) {
  return unexpected<E>(error);
}

template <class T, class E>
class expected {
  using Value = std::conditional_t<std::is_void_v<T>, std::monostate, T>;

 public:
  expected() = default;
  template <class U = Value>
  requires std::is_convertible_v<U, Value> expected(U&& value) : value_(std::forward<U>(value)) {}
  template <class U>
  requires std::is_convertible_v<U, Value> expected(const expected<U, E>& other) : failed_(!other) {
    other ? void(value_ = *other) : void(error_ = other.error());
  }
  expected(unexpected<E> failure) : error_(failure.value()), failed_(true) {}

  bool has_value() const { return !failed_; }
  explicit operator bool() const { return !failed_; }
  const E& error() const { return error_; }
  Value& operator*() { return value_; }
  const Value& operator*() const { return value_; }
  Value* operator->() { return &value_; }
  const Value* operator->() const { return &value_; }
  Value value() const { return failed_ ? throw std::runtime_error("Bad expected access") : value_; }
  Value value_or(Value other) const { return failed_ ? other : value_; }

 private:
  Value value_{};
  E error_{};
  bool failed_ = false;
};

}  // namespace tl

namespace faultline {

struct Errno {
  int code;
};
template <class T = void>
using Result = tl::expected<T, Errno>;
inline tl::unexpected<Errno> fail(int code) { return tl::unexpected(Errno{code}); }

template <class T>
T take_value(Result<T>& result) {
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}

#define TRY(...) FAULTLINE_TRY(FAULTLINE_JOIN(tried_, __COUNTER__), __VA_ARGS__)
#define FAULTLINE_JOIN(a, b) FAULTLINE_JOIN_TOKENS(a, b)
#define FAULTLINE_JOIN_TOKENS(a, b) a##b
#define FAULTLINE_TRY(name, ...)                            \
  ({                                                        \
    auto name = (__VA_ARGS__);                              \
    if (!name) return ::faultline::fail(name.error().code); \
    ::faultline::take_value(name);                          \
  })

// Lies over the kernel's own small vector, so that a reference to one sees it shrink. A copy owns its items.
template <class T>
class SmallVector {
 public:
  SmallVector(const SmallVector& other) : data_(new T[other.size_]), size_(other.size_) {
    std::copy(other.begin(), other.end(), data_);
  }
  SmallVector& operator=(const SmallVector&) = delete;
  ~SmallVector() { delete[] data_; }

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* data() const { return data_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  const T* cbegin() const { return begin(); }
  const T* cend() const { return end(); }
  auto rbegin() const { return std::reverse_iterator(end()); }
  auto rend() const { return std::reverse_iterator(begin()); }
  T& operator[](std::size_t i) const { return assert(i < size_), data_[i]; }
  T& at(std::size_t i) const {
    return i < size_ ? data_[i] : throw std::out_of_range("vector::at out of range");
  }
  T& front() const { return (*this)[0]; }
  T& back() const { return (*this)[size_ - 1]; }
  void pop_back() { assert(size_ > 0), --size_; }
  void clear() { size_ = 0; }

 private:
  T* data_;
  std::size_t size_;
};

// As in Boost's flat map, erasing an item spoils no iterator, not even its own.
class LastUses {
 public:
  using key_type = Vpn;
  using mapped_type = u64;
  using value_type = std::pair<const Vpn, u64>;

  struct iterator {
    using iterator_category = std::forward_iterator_tag;
    using value_type = LastUses::value_type;
    using difference_type = std::ptrdiff_t;
    using pointer = value_type*;
    using reference = value_type&;

    reference operator*() const { return map->items_.at(place).first; }
    pointer operator->() const { return &**this; }
    iterator& operator++() { return *this = map->from(place + 1); }
    iterator operator++(int) { return std::exchange(*this, map->from(place + 1)); }
    bool operator==(const iterator&) const = default;

    const LastUses* map = nullptr;
    std::size_t place = 0;
  };
  using const_iterator = iterator;

  iterator begin() const { return from(0); }
  iterator end() const { return {this, SIZE_MAX}; }
  std::size_t size() const { return places_.size(); }
  bool empty() const { return places_.empty(); }
  bool contains(Vpn vpn) const { return places_.contains(vpn.value); }
  std::size_t count(Vpn vpn) const { return places_.count(vpn.value); }
  iterator find(Vpn vpn) const { return contains(vpn) ? iterator{this, places_.at(vpn.value)} : end(); }
  u64& at(Vpn vpn) const { return find(vpn)->second; }
  u64& operator[](Vpn vpn) { return emplace(vpn, 0).first->second; }

  std::pair<iterator, bool> emplace(Vpn vpn, u64 time) {
    const auto [place, added] = places_.emplace(vpn.value, items_.size());
    if (added) items_.push_back({{vpn, time}, true});
    return {{this, place->second}, added};
  }
  auto try_emplace(Vpn vpn, u64 time) { return emplace(vpn, time); }
  auto insert(const value_type& item) { return emplace(item.first, item.second); }
  auto insert_or_assign(Vpn vpn, u64 time) {
    const auto result = emplace(vpn, time);
    result.first->second = time;
    return result;
  }
  std::size_t erase(Vpn vpn) {
    if (contains(vpn)) items_[places_[vpn.value]].second = false;
    return places_.erase(vpn.value);
  }
  void erase(iterator place) { erase(place->first); }
  void clear() {
    erase_if(*this, [](auto&) { return true; });
  }
  template <class Predicate>
  friend std::size_t erase_if(LastUses& map, Predicate picks) {
    std::size_t erased = 0;
    for (value_type& item : map) erased += picks(item) ? map.erase(item.first) : 0;
    return erased;
  }

 private:
  iterator from(std::size_t place) const {
    while (place < items_.size() && !items_[place].second) ++place;
    return place < items_.size() ? iterator{this, place} : end();
  }

  mutable std::deque<std::pair<value_type, bool>> items_;  // Each with whether it is still there.
  std::unordered_map<u64, std::size_t> places_;
};

}  // namespace faultline
