// What a terminal does between its keyboard and screen and the programs that use it. See termios(3).
#pragma once

#include <deque>

#include "kernel/fs/io_buffer.hpp"

namespace faultline {

// The kernel's struct termios, which is not the C library's.
struct TerminalModes {
  u32 input, output, control, local;
  u8 discipline;
  std::array<u8, 19> keys;
};

class LineDiscipline {
 public:
  static constexpr u64 kInputRoom = 4095;
  static constexpr u64 kOutputRoom = 16 << 10;

  LineDiscipline();

  const TerminalModes& modes() const { return modes_; }
  void set_modes(const TerminalModes& modes);
  bool edits_lines() const;

  // Takes a key. Gives the signal that it stands for, or 0.
  int type(u8 key);
  // A line that is too long loses its end, so there is room while none is complete.
  bool has_room_to_type() const { return input_.size() + line_.size() < kInputRoom || input_.empty(); }
  // Whether read() has a line, an end of file or, if lines are not edited, any byte.
  bool has_input() const { return !input_.empty(); }
  u64 unread() const;
  Result<u64> read(IoBuffer& buffer);
  void discard_input();

  // Takes a byte that a program writes.
  void print(u8 byte);
  bool has_room_to_print() const { return !stopped && screen.size() < kOutputRoom; }

  std::string screen;    // What the master has yet to read.
  bool stopped = false;  // By ^S.

 private:
  struct Input {
    u8 byte;
    bool ends_line = false;
    bool is_end_of_file() const { return ends_line && byte == 0; }
  };

  bool local(u32 flag) const { return (modes_.local & flag) != 0; }
  bool is(u8 key, int role) const { return key != 0 && modes_.keys[role] == key; }
  bool edit(u8 key);
  void store(u8 key);
  void end_line(u8 last);
  void erase_character();
  void echo(u8 key);
  void echo_text(std::string_view text);
  u64 width_of_line() const;

  TerminalModes modes_;
  std::deque<Input> input_;
  std::string line_;  // Still being edited.
  bool quoting_ = false;
  u64 column_ = 0;
  u64 line_column_ = 0;  // Where the line's echo began.
};

}  // namespace faultline
