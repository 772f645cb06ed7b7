// A line plot as one self-contained SVG file, for `replay --svg` and `sweep`.
//
// The report page has its own drawing code, page/plot.js. Neither can do the other's job: this writes a file
// with no browser, and that redraws 400,000 marks on a canvas as the reader zooms.
#pragma once

#include <string>
#include <vector>

namespace faultline {

struct PlotPoint {
  double x = 0;
  double y = 0;
  bool ringed = false;
};

struct PlotSeries {
  std::string name;
  std::vector<PlotPoint> points;  // In any order. None is negative.
};

struct Plot {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<PlotSeries> series;
  std::string ring_label;  // What a ringed point means.
};

// The y axis starts at 0. The x axis is logarithmic if most points would otherwise crowd at its left end.
std::string to_svg(const Plot& plot);

}  // namespace faultline
