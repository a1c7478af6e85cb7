#include "instrument/reports/svg.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace ecgtester {
namespace {

constexpr double page_width = 25 * paper_seconds;

/// Maps values to millimetres.
struct Axis {
    double from;
    double to;
    double start;
    double end;

    double operator()(double value) const {
        return std::lerp(start, end, std::clamp((value - from) / (to - from), 0.0, 1.0));
    }

    /// Round values, at least `spacing` millimetres apart.
    [[nodiscard]] std::vector<double> ticks(double spacing) const {
        const double least = (to - from) * spacing / std::abs(end - start);
        double step = std::pow(10, std::floor(std::log10(least)));
        for (const double factor : {2.0, 2.5, 2.0}) step *= step < least ? factor : 1;
        std::vector<double> values;
        for (double n = std::ceil(from / step - 1e-9); n * step <= to + 1e-9 * step; ++n)
            values.push_back(n * step + 0.0);
        return values;
    }
};

class Drawing {
public:
    Drawing(double height, std::string_view description, double width = page_width)
        : svg_(fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">)", width, height,
                           escaped(description))) {}

    void line(std::string_view style, double x1, double y1, double x2, double y2) {
        svg_ += fmt::format(R"(<path class="{}" d="M{:.2f} {:.2f}L{:.2f} {:.2f}"/>)", style, x1, y1, x2, y2);
    }
    void text(std::string_view style, double x, double y, std::string_view words) {
        svg_ += fmt::format(R"(<text class="{}" x="{:.1f}" y="{:.1f}">{}</text>)", style, x, y, escaped(words));
    }
    void curve(std::string_view style, const std::vector<std::pair<double, double>>& points) {
        svg_ += fmt::format(R"(<polyline class="{}" points=")", style);
        for (const auto& [x, y] : points) svg_ += fmt::format("{:.1f},{:.2f} ", x, y);
        svg_ += R"("/>)";
    }
    void box(std::string_view style, double x, double y, double width, double height) {
        svg_ += fmt::format(R"(<rect class="{}" x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}"/>)", style, x, y,
                            width, height);
    }
    void raw(std::string_view element) { svg_ += element; }

    void levels(const Axis& x, const Axis& y, std::string_view unit) {
        for (const double value : y.ticks(6)) {
            line("grid", x.start, y(value), x.end, y(value));
            text("end", x.start - 1, y(value) + 0.9, fmt::format("{:g}{}", value, unit));
        }
    }

    /// `x` is in decades of hertz.
    void frequencies(const Axis& x, const Axis& y, bool labelled) {
        for (int decade = -2; decade < 4; ++decade) {
            for (int digit = 1; digit < 10; ++digit) {
                const double position = decade + std::log10(digit);
                if (position < x.from || position > x.to) continue;
                line("grid", x(position), y.start, x(position), y.end);
                if (labelled && (digit == 1 || digit == 3))
                    text("middle", x(position), y.start + 4, fmt::format("{:g} Hz", digit * std::pow(10, decade)));
            }
        }
    }

    std::string finish() { return svg_ + "</svg>"; }

private:
    std::string svg_;
};

Axis spanning(const std::vector<double>& values, double least_span, double bottom, double top) {
    const auto [lowest, highest] = std::ranges::minmax(values);
    const double spare = std::max(0.08 * (highest - lowest), (least_span - (highest - lowest)) / 2);
    return {lowest - spare, highest + spare, bottom, top};
}

void draw_paper(Drawing& drawing, double height) {
    for (const auto& [style, step] : {std::pair{"fine", 1}, {"bold", 5}}) {
        std::string path;
        for (int x = 0; x <= page_width; x += step) path += fmt::format("M{} 0V{}", x, height);
        for (int y = 0; y <= height; y += step) path += fmt::format("M0 {}H{}", y, page_width);
        drawing.raw(fmt::format(R"(<path class="{}" d="{}"/>)", style, path));
    }
}

void draw_marks(Drawing& drawing, const Trace& trace, const Axis& x, double bottom) {
    double free_from = 0;
    for (const Trace::Mark& mark : trace.marks) {
        if (mark.to < trace.from || mark.from > trace.to) continue;
        if (mark.to > mark.from) {
            drawing.box("span", x(mark.from), 0, x(mark.to) - x(mark.from), bottom);
        } else {
            drawing.line("event", x(mark.from), 0, x(mark.from), bottom);
        }
        if (x(mark.from) < free_from) continue;
        drawing.text("mark", x(mark.from) + 0.8, 2.8, mark.text);
        free_from = x(mark.from) + 1.3 * static_cast<double>(mark.text.size());
    }
}

/// A dot for each, but for those that would only cover the one before.
void draw_samples(Drawing& drawing, const Trace& trace, const Axis& x, const Axis& y) {
    constexpr double least_apart = 0.25;
    std::string path;
    std::pair last{HUGE_VAL, HUGE_VAL};
    for (const auto& [time, value] : trace.samples) {
        if (std::hypot(x(time) - last.first, y(value) - last.second) < least_apart) continue;
        last = {x(time), y(value)};
        path += fmt::format("M{:.2f} {:.1f}h0", last.first, last.second);
    }
    const bool is_crowded = trace.samples.size() > 2000;
    drawing.raw(fmt::format(R"(<path class="samples" stroke-width="{}" d="{}"/>)", is_crowded ? 0.25 : 0.6, path));
}

/// The standard leads' own, if each trace is of another of those, and otherwise one after the other.
std::vector<std::size_t> places_on_sheet(const std::vector<Trace>& traces) {
    std::vector<std::size_t> places;
    for (const Trace& trace : traces) {
        std::size_t place = 0;
        while (place < leads::standard_leads.size() && leads::standard_lead(place) != leads::lead_in(trace.title))
            ++place;
        if (place == leads::standard_leads.size() || std::ranges::count(places, place) > 0) break;
        places.push_back(place);
    }
    if (places.size() == traces.size()) return places;
    places.resize(traces.size());
    std::iota(places.begin(), places.end(), 0);
    return places;
}

}  // namespace

std::string bode_svg(const std::vector<Transfer>& response) {
    std::vector<double> decades;
    std::vector<double> decibels;
    std::vector<double> degrees;
    for (const Transfer& point : response) {
        decades.push_back(std::log10(point.hertz));
        decibels.push_back(20 * std::log10(std::abs(point.gain)));
        const double angle = std::arg(point.gain) * 360 / two_pi;
        degrees.push_back(degrees.empty() ? angle : angle + 360 * std::round((degrees.back() - angle) / 360));
    }
    Drawing drawing{78, "Gain and phase against frequency"};
    const Axis x = spanning(decades, 1, 13, page_width - 2);
    for (const auto& [values, y, unit] : {std::tuple{decibels, spanning(decibels, 6, 44, 1), " dB"},
                                          {degrees, spanning(degrees, 20, 73, 48), "\u00B0"}}) {
        drawing.levels(x, y, unit);
        drawing.frequencies(x, y, y.start > 50);
        std::vector<std::pair<double, double>> points;
        for (std::size_t i = 0; i < values.size(); ++i) points.emplace_back(x(decades[i]), y(values[i]));
        drawing.curve("curve", points);
        for (const auto& [px, py] : points)
            drawing.raw(fmt::format(R"(<circle cx="{:.2f}" cy="{:.2f}" r="0.5"/>)", px, py));
    }
    return drawing.finish();
}

std::string plot_svg(const Plot& plot) {
    constexpr double left = 22;
    constexpr double legend_width = 40;
    constexpr double least_span = 6;
    std::vector<double> decades;
    std::vector<double> values;
    for (const Plot::Line& line : plot.lines) {
        for (const auto& [hertz, value] : line.points) {
            decades.push_back(std::log10(hertz));
            values.push_back(value);
        }
    }
    Drawing drawing{52, plot.title};
    const Axis x = spanning(decades, 1, left, page_width - 2);
    const Axis y = spanning(values, least_span, 47, 6);
    drawing.levels(x, y, " " + plot.unit);
    drawing.frequencies(x, y, true);
    for (double number = 0; const Plot::Line& line : plot.lines) {
        const std::string style = fmt::format("curve line{}", number);
        std::vector<std::pair<double, double>> points;
        for (const auto& [hertz, value] : line.points) points.emplace_back(x(std::log10(hertz)), y(value));
        drawing.curve(style, points);
        const double start = left + legend_width * number++;
        drawing.line(style, start, 2, start + 6, 2);
        drawing.text("", start + 7, 2.9, line.label);
    }
    return drawing.finish();
}

std::string trace_svg(const Trace& trace) {
    const double bottom = trace.on_paper ? 35 : 28;
    Drawing drawing{bottom + 4, trace.title};
    std::vector<double> extremes;
    for (const auto& [lowest, highest] : trace.columns) extremes.insert(extremes.end(), {lowest, highest});
    for (const auto& [time, value] : trace.samples) extremes.push_back(value);
    const Axis x = trace.on_paper ? Axis{trace.from, trace.from + paper_seconds, 0, page_width}
                                  : Axis{trace.from, trace.to, 11, page_width - 3};
    const Axis y = trace.on_paper ? Axis{-1.5, 2, bottom, 0} : spanning(extremes, 0.01, bottom, 4);
    if (trace.on_paper) {
        draw_paper(drawing, bottom);
    } else {
        drawing.levels(x, y, " " + trace.unit);
    }
    for (const double seconds : x.ticks(20))
        drawing.text("middle", std::clamp(x(seconds), 4.0, page_width - 4), bottom + 3.3,
                     fmt::format("{:g} s", seconds));
    draw_marks(drawing, trace, x, bottom);

    std::vector<std::pair<double, double>> points;
    for (double i = 0; const auto& [lowest, highest] : trace.columns) {
        const double position = x(std::lerp(trace.from, trace.to, ++i / static_cast<double>(trace.columns.size())));
        const bool rising = !points.empty() && y(lowest) < points.back().second;
        points.emplace_back(position, y(rising ? lowest : highest));
        if (y(lowest) - y(highest) > 0.15) points.emplace_back(position, y(rising ? highest : lowest));
    }
    drawing.curve(trace.samples.empty() ? "trace" : "played", points);
    if (!trace.samples.empty()) draw_samples(drawing, trace, x, y);
    return drawing.finish();
}

std::string sheet_svg(const LeadSheet& sheet) {
    constexpr double row_height = 30;
    constexpr double strip_width = page_width / 4;
    const std::vector<std::size_t> places = places_on_sheet(sheet.traces);
    const std::size_t rows = std::max<std::size_t>(3, std::ranges::max(places) / 4 + 1);
    const double height = row_height * static_cast<double>(rows);
    Drawing drawing{height, sheet.caption};
    draw_paper(drawing, height);
    for (auto place = places.begin(); const Trace& trace : sheet.traces) {
        const std::size_t column = *place / rows;
        const double left = strip_width * static_cast<double>(column);
        const double middle = row_height * (static_cast<double>(*place++ % rows) + 0.5);
        const double reach = row_height / sheet.millimetres_a_millivolt;  // A tall wave may go into the next row.
        const Axis x{trace.from, trace.from + sheet_seconds, left, left + strip_width};
        const Axis y{-reach, reach, middle + row_height, middle - row_height};
        std::vector<std::pair<double, double>> points;
        for (double i = 0.5; const auto& [lowest, highest] : trace.columns)
            points.emplace_back(x(std::lerp(trace.from, trace.to, i++ / static_cast<double>(trace.columns.size()))),
                                y(lowest));
        if (!points.empty()) drawing.curve("played", std::exchange(points, {}));
        for (const auto& [time, value] : trace.samples) points.emplace_back(x(time), y(value));
        drawing.curve("trace", points);
        if (column > 0) drawing.line("axis", left, middle - 3, left, middle + 3);
        drawing.text("lead", left + 1.5, middle - row_height / 2 + 4.5, trace.title);
    }
    return drawing.finish();
}

std::string histogram_svg(const Histogram& histogram, const Criterion& criterion) {
    constexpr double width = 56;
    constexpr double bottom = 16;
    Drawing drawing{bottom + 4, "Histogram of " + criterion.name, width};
    const Axis x{histogram.from, histogram.to, 0, width};
    const double step = width / Histogram::bin_count;
    const auto tallest = static_cast<double>(std::max<std::size_t>(histogram.tallest(), 1));
    for (double left = 0; const Histogram::Bin& bin : histogram.bins) {
        double top = bottom;
        for (const auto& [style, count] :
             {std::pair{"passed", bin.passed}, {"failed", bin.failed}, {"bounds", bin.bounds}}) {
            if (count == 0) continue;
            // One unit among thousands still shows.
            const double height = std::max(0.5, (bottom - 4) * static_cast<double>(count) / tallest);
            top -= height;
            drawing.box(style, left + 0.15, top, step - 0.3, height);
        }
        left += step;
    }
    if (const auto mode = std::ranges::max_element(histogram.bins, {}, &Histogram::Bin::total); mode->total() > 0) {
        const double middle = (static_cast<double>(mode - histogram.bins.begin()) + 0.5) * step;
        drawing.text("middle", std::clamp(middle, 3.0, width - 3), 2.8, std::to_string(mode->total()));
    }
    drawing.line("axis", 0, bottom, width, bottom);
    for (const std::optional<double>& limit : {criterion.min, criterion.max}) {
        if (limit && *limit >= histogram.from && *limit <= histogram.to)
            drawing.line("limit", x(*limit), 3.5, x(*limit), bottom + 0.8);
    }
    drawing.text("", 0, bottom + 3.3, histogram.end_text(histogram.lowest, criterion));
    if (histogram.highest > histogram.lowest)
        drawing.text("end", width, bottom + 3.3, histogram.end_text(histogram.highest, criterion));
    return drawing.finish();
}

}  // namespace ecgtester
