#include "firmware/simulator/spice/noise_sweep.hpp"

#include <algorithm>
#include <cmath>

namespace ecgtester::simulator::spice {

std::string sweep_words(const circuit::Sweep& sweep) {
    return sweep.from == sweep.to ? fmt::format("lin 1 {0} {0}", sweep.from)
                                  : fmt::format("dec {} {} {}", sweep.points_a_decade, sweep.from, sweep.to);
}

Table noise_sweep(const std::function<Table(const std::string& command)>& analyse, circuit::Sweep sweep) {
    constexpr double most_disagreement = 0.005;
    constexpr double beyond_rounding = 1 + 1e-6;
    constexpr std::size_t shortening = 8;
    const auto run = [&](double from, double to) {
        return analyse(fmt::format("noise v({}) {} {}", sampled_node, probe_source,
                                   sweep_words({from, to, sweep.points_a_decade})));
    };
    Table table = run(sweep.from, sweep.to);
    const std::size_t hertz = table.column("frequency");
    const std::size_t density = table.column("onoise_spectrum");
    const std::size_t last = table.rows.size() - 1;
    // Puts a new analysis in the place of these rows, and tells whether the first of them had been right.
    const auto redo = [&](std::size_t first, std::size_t end) {
        const double from = table.rows[first][hertz].real();
        const Table piece = run(from, end == first ? from : table.rows[end][hertz].real() * beyond_rounding);
        if (piece.names != table.names || piece.rows.size() <= end - first)
            throw Unsolved("ngspice gave too few points of noise");
        const double before = table.rows[first][density].real();
        std::copy_n(piece.rows.begin(), end - first + 1, table.rows.begin() + static_cast<std::ptrdiff_t>(first));
        return std::abs(table.rows[first][density].real() - before) <= most_disagreement * before;
    };
    bool is_right = redo(last, last);
    for (std::size_t steps = last; !is_right && steps > 1;) {
        steps = std::max<std::size_t>(1, steps / shortening);
        is_right = true;
        for (std::size_t first = 0; first < last; first += steps)
            is_right = redo(first, std::min(first + steps, last)) && is_right;
        is_right = redo(last, last) && is_right;
    }
    return table;
}

}  // namespace ecgtester::simulator::spice
