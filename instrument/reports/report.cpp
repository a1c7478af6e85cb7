#include "instrument/reports/report.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace ecgtester {

std::optional<double> Row::margin() const {
    if (!reading || (!criterion.min && !criterion.max)) return std::nullopt;
    return std::min(reading->value - criterion.min.value_or(-HUGE_VAL),
                    criterion.max.value_or(HUGE_VAL) - reading->value);
}

std::size_t Report::count(Row::Outcome outcome) const {
    return static_cast<std::size_t>(std::ranges::count(rows, outcome, &Row::outcome));
}

Verdict Report::verdict() const {
    if (count(Row::Outcome::fail) > 0) return Verdict::fail;
    return count(Row::Outcome::not_run) > 0 ? Verdict::incomplete : Verdict::pass;
}

std::string_view name_of(Verdict verdict) {
    return std::array{"PASS", "FAIL", "INCOMPLETE"}.at(static_cast<std::size_t>(verdict));
}
std::string_view name_of(Row::Outcome outcome) {
    return std::array{"PASS", "FAIL", "NOT RUN", ""}.at(static_cast<std::size_t>(outcome));
}

std::string with_unit(double value, const std::string& unit) {
    const bool scaled = value != 0 && std::isfinite(value) && (unit == "V" || unit == "V/s" || unit == "Ohm");
    const int group =
        scaled ? std::clamp(static_cast<int>(std::floor(std::log10(std::abs(value) * 1.00005) / 3)), -3, 4) : 0;
    constexpr std::array prefixes{"n", "\u00B5", "m", "", "k", "M", "G", "T"};
    const double shown = value / std::pow(1000.0, group);
    const std::string digits = std::abs(shown) < 0.01 ? fmt::format("{:.2g}", std::round(shown * 1000) / 1000 + 0.0)
                                                      : fmt::format("{:.{}g}", shown, std::abs(shown) < 9999 ? 4 : 7);
    return fmt::format("{} {}{}", digits, prefixes.at(static_cast<std::size_t>(group) + 3),
                       unit == "Ohm" ? "\u03A9" : unit);
}

std::string value_text(const Row& row) {
    if (!row.reading) return {};
    return std::array{"", "below ", "above "}.at(static_cast<std::size_t>(row.reading->kind)) +
           with_unit(row.reading->value, row.criterion.unit);
}

std::string limit_text(const Criterion& c) {
    if (c.min && c.max) return with_unit(*c.min, c.unit) + " to " + with_unit(*c.max, c.unit);
    if (c.min) return "\u2265 " + with_unit(*c.min, c.unit);
    return c.max ? "\u2264 " + with_unit(*c.max, c.unit) : "";
}

std::string board_text(const BoardNote& board) {
    std::string text =
        fmt::format("{}, firmware {}", board.simulated ? "Simulated" : "Serial " + board.serial, board.firmware);
    if (const auto& s = board.simulator)
        text += fmt::format("; simulated device \"{}\", parasitics {}, seed {}", s->device,
                            s->parasitics ? "on" : "off", s->seed);
    return text;
}

std::string ids_text(const std::vector<RunId>& ids) {
    std::string text;
    for (auto first = ids.begin(); first != ids.end();) {
        auto last = std::adjacent_find(first, ids.end(), [](RunId a, RunId b) { return b != a + 1; });
        if (last == ids.end()) --last;
        text += fmt::format("{}{}{}", text.empty() ? "" : ", ", *first, last == first ? "" : fmt::format("-{}", *last));
        first = std::next(last);
    }
    return text;
}

std::string escaped(std::string_view text) {
    std::string out;
    for (const char c : text) {
        if (std::string_view{"<>&\"'"}.find(c) != std::string_view::npos) {
            out += fmt::format("&#{};", static_cast<int>(c));
        } else {
            out += static_cast<unsigned char>(c) < ' ' ? ' ' : c;  // XML has no place for control characters.
        }
    }
    return out;
}

}  // namespace ecgtester
