#include "tools/exercise/sheet.hpp"

#include <fmt/format.h>

#include "tools/replay/frame_table.hpp"

namespace faultline::exercise {
namespace {

struct BlockWriter {
  replay::Document& document;

  void operator()(const std::string& paragraph) const { document.paragraph(paragraph); }
  void operator()(const List& list) const { document.list(list.items); }
  void operator()(const replay::Walkthrough& walkthrough) const {
    add_frame_table(document, walkthrough, {.width = 120});
  }

  void operator()(const Grid& grid) const {
    replay::Table table{.style = replay::Table::Style::Grid};
    for (const auto& texts : grid) {
      auto& cells = table.rows.emplace_back();
      for (const std::string& text : texts) cells.push_back({text});
    }
    document.table(table);
  }
};

std::string render_half(const std::vector<Problem>& problems, Show half, replay::Markup markup) {
  const bool asks = half == Show::Questions;
  replay::Document document(markup);
  for (std::size_t i = 0; i < problems.size(); ++i) {
    document.heading(fmt::format("{} {}. {}", asks ? "Question" : "Answer", i + 1, problems[i].title));
    for (const Block& block : asks ? problems[i].question : problems[i].answer)
      std::visit(BlockWriter{document}, block);
  }
  return document.text();
}

}  // namespace

std::string render_sheet(const std::vector<Problem>& problems, Show show, replay::Markup markup) {
  const bool latex = markup == replay::Markup::Latex;
  std::string text;
  if (show != Show::Answers) text += render_half(problems, Show::Questions, markup);
  if (show == Show::Both) text += latex ? "\n\\clearpage\n" : "\n";
  if (show != Show::Questions) text += render_half(problems, Show::Answers, markup);
  if (!latex) return text;
  return "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n\\begin{document}\n\n" + text +
         "\n\\end{document}\n";
}

}  // namespace faultline::exercise
