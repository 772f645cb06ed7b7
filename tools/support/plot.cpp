#include "tools/support/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "tools/support/text.hpp"

namespace faultline {
namespace {

constexpr double kPlotLeft = 80;
constexpr double kPlotRight = 640;
constexpr double kPlotTop = 50;
constexpr double kPlotBottom = 410;
constexpr double kLegendLeft = kPlotRight + 20;
constexpr double kLegendRow = 20;
constexpr std::size_t kMostDots = 40;

// Colours that stay apart under the common kinds of colour blindness. Dashes keep a hidden line visible.
constexpr std::array kLineColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                     "#e69f00", "#56b4e9", "#333333"};
constexpr std::array kLineDashes = {"none", "7 3", "2 3", "9 3 2 3"};

struct PlotAxis {
  double least = 0;
  double most = 1;
  bool logarithmic = false;

  // How far along the axis `value` is, from 0 to 1.
  double fraction(double value) const {
    return logarithmic ? std::log(value / least) / std::log(most / least) : (value - least) / (most - least);
  }

  // The least of 1, 2, 5, 10... that gives at most eight steps.
  double step() const {
    const double power = std::pow(10, std::floor(std::log10((most - least) / 8)));
    for (const double factor : {1, 2, 5}) {
      if (power * factor * 8 >= most - least) return power * factor;
    }
    return power * 10;
  }

  std::vector<double> ticks(double least_step) const {
    const double factor = std::exp2(std::ceil(logarithmic ? std::log2(most / least) / 10 : 0));
    const double distance = std::max(step(), least_step);
    std::vector<double> values = {logarithmic ? least : std::ceil(least / distance) * distance};
    for (;;) {
      const double next = logarithmic ? values.back() * factor : values.back() + distance;
      if (fraction(next) > 1.0001 || next == values.back()) return values;
      values.push_back(next);
    }
  }
};

std::string tick_text(double value) {
  if (value >= 1e9 && std::fmod(value, 1e8) == 0) return fmt::format("{:g}G", value / 1e9);
  if (value >= 1e6 && std::fmod(value, 1e5) == 0) return fmt::format("{:g}M", value / 1e6);
  if (value >= 1e3 && std::fmod(value, 1e3) == 0) return fmt::format("{:g}k", value / 1e3);
  return fmt::format("{:.10g}", value);
}

class SvgPlotter {
 public:
  explicit SvgPlotter(const Plot& plot) : plot_(plot) { fit_axes(); }

  std::string draw() {
    std::size_t longest = plot_.ring_label.size();
    for (const PlotSeries& series : plot_.series) longest = std::max(longest, series.name.size());
    const double width = kLegendLeft + 50 + 7.5 * static_cast<double>(longest);
    const double height = std::max(kPlotBottom + 55, legend_y(plot_.series.size() + 1));
    add(R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" )"
        R"(font-family="sans-serif" font-size="13" role="img"><title>{2}</title>)"
        R"(<rect width="100%" height="100%" fill="white"/>)",
        width, height, escape_html(escape_terminal(plot_.title)));
    draw_axes();
    for (std::size_t i = 0; i < plot_.series.size(); ++i) draw_series(i);
    if (has_rings_) {
      draw_ring(kLegendLeft + 14, legend_y(plot_.series.size()));
      draw_text(kLegendLeft + 36, legend_y(plot_.series.size()) + 4, R"(text-anchor="start")",
                plot_.ring_label);
    }
    return svg_ + "</svg>\n";
  }

 private:
  template <class... Values>
  void add(fmt::format_string<Values...> pattern, Values&&... values) {
    svg_ += fmt::format(pattern, std::forward<Values>(values)...) + '\n';
  }

  double x_of(double x) const { return kPlotLeft + x_.fraction(x) * (kPlotRight - kPlotLeft); }
  double y_of(double y) const { return kPlotBottom - y_.fraction(y) * (kPlotBottom - kPlotTop); }
  static double legend_y(std::size_t row) { return kPlotTop + kLegendRow * static_cast<double>(row); }

  void fit_axes() {
    std::vector<double> xs;
    double highest = 0;
    for (const PlotSeries& series : plot_.series) {
      for (const PlotPoint& point : series.points) {
        xs.push_back(point.x);
        highest = std::max(highest, point.y);
        whole_x_ &= point.x == std::floor(point.x);
        whole_y_ &= point.y == std::floor(point.y);
      }
    }
    if (xs.empty()) return;
    std::ranges::sort(xs);
    x_ = {xs.front(), xs.back(),
          xs.front() > 0 && xs[xs.size() / 2] * 4 <= xs.back() && xs.front() * 16 <= xs.back()};
    if (x_.least == x_.most) x_ = {0, x_.most * 2 + 1};
    y_.most = highest > 0 ? highest : 1;
    const double step = std::max(y_.step(), whole_y_ ? 1.0 : 0.0);
    y_.most = std::ceil(y_.most / step) * step;
  }

  void draw_text(double x, double y, std::string_view attributes, std::string_view text) {
    add(R"(<text x="{:.1f}" y="{:.1f}" {}>{}</text>)", x, y, attributes, escape_html(escape_terminal(text)));
  }

  void draw_axes() {
    constexpr std::string_view kMiddle = R"(text-anchor="middle")";
    for (const double y : y_.ticks(whole_y_ ? 1 : 0)) {
      add(R"(<path d="M{} {:.1f}H{}" stroke="#ddd"/>)", kPlotLeft, y_of(y), kPlotRight);
      draw_text(kPlotLeft - 8, y_of(y) + 4, R"(text-anchor="end")", tick_text(y));
    }
    for (const double x : x_.ticks(whole_x_ ? 1 : 0)) {
      add(R"(<path d="M{:.1f} {}v5" stroke="#333"/>)", x_of(x), kPlotBottom);
      draw_text(x_of(x), kPlotBottom + 20, kMiddle, tick_text(x));
    }
    add(R"(<path d="M{} {}V{}H{}" fill="none" stroke="#333"/>)", kPlotLeft, kPlotTop, kPlotBottom,
        kPlotRight);
    draw_text(kPlotLeft, kPlotTop - 22, R"(font-size="16" font-weight="bold")", plot_.title);
    draw_text((kPlotLeft + kPlotRight) / 2, kPlotBottom + 42, kMiddle,
              plot_.x_label + (x_.logarithmic ? " (logarithmic)" : ""));
    draw_text(-(kPlotTop + kPlotBottom) / 2, 20, R"x(text-anchor="middle" transform="rotate(-90)")x",
              plot_.y_label);
  }

  void draw_ring(double x, double y) {
    add(R"(<circle cx="{:.1f}" cy="{:.1f}" r="8" fill="none" stroke="#c00" stroke-width="1.5"/>)", x, y);
    has_rings_ = true;
  }

  // Leaves out each point that is within half a pixel of the one before.
  std::string path_through(const std::vector<PlotPoint>& points) const {
    std::string path;
    PlotPoint drawn{-1, -1};
    for (const PlotPoint& point : points) {
      const PlotPoint pixel{x_of(point.x), y_of(point.y)};
      if (std::pow(pixel.x - drawn.x, 2) + std::pow(pixel.y - drawn.y, 2) < 0.25) continue;
      path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', pixel.x, pixel.y);
      drawn = pixel;
    }
    return path;
  }

  void draw_series(std::size_t index) {
    std::vector<PlotPoint> points = plot_.series[index].points;
    std::ranges::sort(points, {}, &PlotPoint::x);
    const char* const colour = kLineColours[index % kLineColours.size()];
    add(R"(<path d="{}M{} {}h28" fill="none" stroke="{}" stroke-width="2" stroke-dasharray="{}"/>)",
        path_through(points), kLegendLeft, legend_y(index), colour, kLineDashes[index % kLineDashes.size()]);
    draw_text(kLegendLeft + 36, legend_y(index) + 4, R"(text-anchor="start")", plot_.series[index].name);
    for (const PlotPoint& point : points) {
      if (point.ringed) draw_ring(x_of(point.x), y_of(point.y));
      if (points.size() > kMostDots) continue;
      add(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3" fill="{}"><title>{:.10g}: {:.10g}</title></circle>)",
          x_of(point.x), y_of(point.y), colour, point.x, point.y);
    }
  }

  const Plot& plot_;
  PlotAxis x_;
  PlotAxis y_;
  bool whole_x_ = true;
  bool whole_y_ = true;
  bool has_rings_ = false;
  std::string svg_;
};

}  // namespace

std::string to_svg(const Plot& plot) { return SvgPlotter(plot).draw(); }

}  // namespace faultline
