// Headings, paragraphs, lists and tables, written for a terminal or as Markdown or LaTeX.
#pragma once

#include <string>
#include <vector>

#include "tools/support/colour.hpp"

namespace faultline::replay {

enum class Markup : unsigned char { Text, Markdown, Latex };

struct Cell {
  std::string text;
  bool strong = false;
};

// The first row is the header and the first column names the rows. All rows are equally long.
struct Table {
  enum class Style : unsigned char { Figures, Grid };

  std::vector<std::vector<Cell>> rows;
  Style style = Style::Figures;
};

// Every text is escaped for the markup. The LaTeX is a fragment that needs no package.
class Document {
 public:
  explicit Document(Markup markup, Colour colour = {}) : markup_(markup), colour_(colour) {}

  void heading(std::string_view text);
  void paragraph(std::string_view text);
  void list(const std::vector<std::string>& items);
  void table(const Table& table);

  Markup markup() const { return markup_; }
  const std::string& text() const { return text_; }

 private:
  void begin_block();
  std::string escaped(std::string_view text) const;
  std::string shown(const Cell& cell) const;
  void text_table(const Table& table);
  void markdown_table(const Table& table);
  void latex_table(const Table& table);

  Markup markup_;
  Colour colour_;
  std::string text_;
};

// How many columns of a terminal `text` takes, counting each UTF-8 character as one.
std::size_t width_of(std::string_view text);

}  // namespace faultline::replay
