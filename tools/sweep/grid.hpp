// The points of a sweep: every combination of its axes' values.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace faultline::sweep {

using Words = std::vector<std::string>;

// How an axis's values are read as numbers.
enum class Unit : unsigned char { Count, Bytes, Time };

struct Axis {
  std::string name;
  Words values;
  Unit unit = Unit::Count;
  bool is_option = true;  // Or else it stands for {name} in the command.

  std::optional<double> number(const std::string& value) const;
  bool is_numeric() const;
  bool operator==(const Axis&) const = default;
};

// Reads "a,b,c", where an item may be a range: 1-8, 16-256:16 or 16-256:x2. Throws std::invalid_argument.
Words parse_values(const std::string& list, Unit unit);

struct Grid {
  std::vector<Axis> axes;  // The last one changes fastest.
  Words options;           // The same at every point, as --name=value.
  Words command;

  // Throws std::invalid_argument if there are too many points.
  std::size_t size() const;
  // Each axis's value at a point.
  Words values_at(std::size_t point) const;
  // What follows `faultline run` at a point.
  Words arguments_at(std::size_t point) const;
  // "frames=8 policy=lru", without the axis `left_out`.
  std::string describe(std::size_t point, const Axis* left_out = nullptr) const;
  // The same for a message, where a grid with no axes goes by its program.
  std::string label(std::size_t point) const { return axes.empty() ? command[0] : describe(point); }
  bool operator==(const Grid&) const = default;
};

}  // namespace faultline::sweep
