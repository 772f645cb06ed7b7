#include "kernel/fs/line_discipline.hpp"

#include <termios.h>

#include <algorithm>
#include <cctype>
#include <csignal>

namespace faultline {
namespace {

constexpr u64 kTabWidth = 8;

constexpr u8 control_key(char letter) { return letter ^ 0x40; }
bool is_control_key(u8 key) { return (key < ' ' && key != '\t') || key == control_key('?'); }
bool continues_character(const TerminalModes& modes, u8 byte) {
  return (modes.input & IUTF8) != 0 && (byte & 0xc0) == 0x80;
}

}  // namespace

LineDiscipline::LineDiscipline()
    : modes_{ICRNL | IXON, OPOST | ONLCR, B38400 | CS8 | CREAD,
             ISIG | ICANON | ECHO | ECHOE | ECHOK | ECHOCTL | ECHOKE | IEXTEN} {
  const std::initializer_list<std::pair<int, char>> keys{
      {VINTR, 'C'}, {VQUIT, '\\'}, {VERASE, '?'},   {VKILL, 'U'},    {VEOF, 'D'},    {VSTART, 'Q'},
      {VSTOP, 'S'}, {VSUSP, 'Z'},  {VREPRINT, 'R'}, {VDISCARD, 'O'}, {VWERASE, 'W'}, {VLNEXT, 'V'}};
  for (const auto& [role, letter] : keys) modes_.keys[role] = control_key(letter);
  modes_.keys[VMIN] = 1;
}

bool LineDiscipline::edits_lines() const { return local(ICANON); }

// When editing starts or stops, all that has been typed can be read.
void LineDiscipline::set_modes(const TerminalModes& modes) {
  const TerminalModes old = std::exchange(modes_, modes);
  if ((old.input & ~modes.input & IXON) != 0) stopped = false;
  if (((old.local ^ modes.local) & ICANON) == 0) return;
  for (const u8 key : std::exchange(line_, {})) input_.push_back({key});
  for (Input& input : input_) input.ends_line = false;
  if (edits_lines() && has_input()) input_.back().ends_line = true;
  quoting_ = false;
}

int LineDiscipline::type(u8 key) {
  if ((modes_.input & ISTRIP) != 0) key &= 0x7f;
  if (std::exchange(quoting_, false)) return store(key), 0;
  if ((modes_.input & IXON) != 0) {
    if (is(key, VSTART) || is(key, VSTOP)) return stopped = !is(key, VSTART), 0;
    if ((modes_.input & IXANY) != 0) stopped = false;
  }
  const int signal = is(key, VINTR) ? SIGINT : is(key, VQUIT) ? SIGQUIT : is(key, VSUSP) ? SIGTSTP : 0;
  if (signal != 0 && local(ISIG)) {
    if (!local(NOFLSH)) discard_input();
    if ((modes_.input & IXON) != 0) stopped = false;
    echo(key);
    return signal;
  }
  if (key == '\r' && (modes_.input & IGNCR) != 0) return 0;
  if (key == '\r' && (modes_.input & ICRNL) != 0) {
    key = '\n';
  } else if (key == '\n' && (modes_.input & INLCR) != 0) {
    key = '\r';
  }
  if (!edits_lines() || !edit(key)) store(key);
  return 0;
}

// Returns false for a key that is only text.
bool LineDiscipline::edit(u8 key) {
  const auto ends_in_word = [&] {
    return std::isalnum(static_cast<u8>(line_.back())) != 0 || line_.back() == '_' ||
           (line_.back() & 0x80) != 0;
  };
  if (is(key, VERASE)) {
    if (!line_.empty()) erase_character();
  } else if (is(key, VWERASE) && local(IEXTEN)) {
    while (!line_.empty() && !ends_in_word()) erase_character();
    while (!line_.empty() && ends_in_word()) erase_character();
  } else if (is(key, VKILL)) {
    while (!line_.empty() && local(ECHOK) && local(ECHOKE) && local(ECHOE)) erase_character();
    if (std::exchange(line_, {}).empty()) return true;
    echo(key);
    if (local(ECHOK)) echo_text("\n");
  } else if (is(key, VLNEXT) && local(IEXTEN)) {
    quoting_ = true;
    if (local(ECHOCTL)) echo_text("^\b");
  } else if (is(key, VREPRINT) && local(IEXTEN) && local(ECHO)) {
    echo(key);
    echo_text("\n");
    for (const u8 typed : line_) echo(typed);
  } else if (key == '\n') {
    if ((local(ECHO) || local(ECHONL)) && screen.size() < 2 * kOutputRoom) print(key);
    end_line(key);
  } else if (is(key, VEOF)) {
    end_line(0);
  } else if (is(key, VEOL) || (is(key, VEOL2) && local(IEXTEN))) {
    echo(key);
    end_line(key);
  } else {
    return false;
  }
  return true;
}

void LineDiscipline::store(u8 key) {
  if (line_.empty()) line_column_ = column_;
  key == '\n' && !edits_lines() ? echo_text("\n") : echo(key);
  if (!edits_lines()) return input_.push_back({key});
  if (line_.size() < kInputRoom) line_ += static_cast<char>(key);
}

void LineDiscipline::end_line(u8 last) {
  for (const u8 key : std::exchange(line_, {})) input_.push_back({key});
  input_.push_back({last, true});
}

void LineDiscipline::erase_character() {
  const u64 before = width_of_line();
  while (line_.size() > 1 && continues_character(modes_, line_.back())) line_.pop_back();
  const bool is_tab = line_.back() == '\t';
  line_.pop_back();
  if (!local(ECHOE)) return echo(modes_.keys[VERASE]);
  for (u64 column = width_of_line(); column < before; ++column) echo_text(is_tab ? "\b" : "\b \b");
}

u64 LineDiscipline::width_of_line() const {
  u64 column = line_column_;
  for (const u8 key : line_) {
    column += key == '\t'           ? kTabWidth - column % kTabWidth
              : is_control_key(key) ? (local(ECHOCTL) ? 2 : 0)
                                    : (continues_character(modes_, key) ? 0 : 1);
  }
  return column;
}

void LineDiscipline::echo(u8 key) {
  const bool spelt_out = local(ECHOCTL) && is_control_key(key);
  echo_text(spelt_out ? std::string{'^', static_cast<char>(control_key(static_cast<char>(key)))}
                      : std::string(1, static_cast<char>(key)));
}

// Echoes that nobody reads are lost in the end.
void LineDiscipline::echo_text(std::string_view text) {
  if (!local(ECHO) || screen.size() >= 2 * kOutputRoom) return;
  for (const u8 byte : text) print(byte);
}

u64 LineDiscipline::unread() const {
  return input_.size() - std::ranges::count_if(input_, &Input::is_end_of_file);
}

Result<u64> LineDiscipline::read(IoBuffer& buffer) {
  std::vector<u8> bytes;
  for (bool done = false; !done && has_input(); input_.pop_front()) {
    const Input next = input_.front();
    if (!next.is_end_of_file() && bytes.size() == buffer.left()) break;
    if (!next.is_end_of_file()) bytes.push_back(next.byte);
    done = next.ends_line;
  }
  return buffer.put(bytes);
}

void LineDiscipline::discard_input() {
  input_.clear();
  line_.clear();
  quoting_ = false;
}

void LineDiscipline::print(u8 byte) {
  const u32 modes = (modes_.output & OPOST) != 0 ? modes_.output : 0;
  if (byte == '\n') {
    if ((modes & (ONLCR | ONLRET)) != 0) column_ = 0;
    if ((modes & ONLCR) != 0) screen += '\r';
  } else if (byte == '\r') {
    if ((modes & ONOCR) != 0 && column_ == 0) return;
    if ((modes & OCRNL) != 0) byte = '\n';
    if ((modes & OCRNL) == 0 || (modes & ONLRET) != 0) column_ = 0;
  } else if (byte == '\t') {
    const u64 spaces = kTabWidth - column_ % kTabWidth;
    column_ += spaces;
    if ((modes & TABDLY) == XTABS) return void(screen.append(spaces, ' '));
  } else if (byte == '\b') {
    column_ -= column_ > 0 ? 1 : 0;
  } else if (!is_control_key(byte) && !continues_character(modes_, byte)) {
    ++column_;
  }
  screen += static_cast<char>(byte);
}

}  // namespace faultline
