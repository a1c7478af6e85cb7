#include "instrument/reports/calibration_sheet.hpp"

#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/json.hpp"
#include "instrument/base/text.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/reports/digits.hpp"

namespace ecgtester {
namespace {

bool is_among(const std::vector<double Calibration::*>& members, const Calibration::Figure& figure) {
    return std::ranges::find(members, figure.member) != members.end();
}

std::string figure_digits(const CalibratedFigure& figure, double value) {
    return figure.unit.empty() ? fmt::format("{:#.5g}", value) : with_unit(value, std::string{figure.unit});
}

/// Two digits, rounded up.
double rounded_tolerance(double share) {
    const double digit = std::pow(10, std::floor(std::log10(share)) - 1);
    return std::ceil(share / digit - 1e-9) * digit;
}

std::string tolerance_digits(double share) { return fmt::format("{:g} %", 100 * rounded_tolerance(share)); }

std::string as_comment(std::string_view text) {
    constexpr std::size_t columns = 116;
    std::string lines;
    std::string line = "#:";
    for (std::string_view word = take_word(text); !word.empty(); word = take_word(text)) {
        if (line.size() + word.size() > columns) lines += std::exchange(line, "#:") + '\n';
        (line += ' ') += word;
    }
    return lines + line + '\n';
}

}  // namespace

std::string sheet_as_json(const CalibrationSheet& sheet) {
    const CalibrationOutcome& outcome = sheet.outcome;
    Json json{{"simulated", sheet.board.simulated},
              {"seconds", sheet.seconds},
              {"figures", Json::array()},
              {"notes", outcome.notes},
              {"assumed", Json::array()}};
    for (const CalibratedFigure& figure : outcome.figures) {
        Json& entry = json["figures"].emplace_back(Json{{"name", figure.name},
                                                        {"unit", figure.unit},
                                                        {"before", figure.before},
                                                        {"found", figure.found},
                                                        {"tolerance", figure.tolerance},
                                                        {"before_text", figure_digits(figure, figure.before)},
                                                        {"found_text", figure_digits(figure, figure.found)},
                                                        {"tolerance_text", tolerance_digits(figure.tolerance)}});
        if (!outcome.calibration) entry["holds"] = figure.holds();
    }
    for (const Calibration::Figure& figure : Calibration::figures()) {
        if (is_among(outcome.assumed, figure)) json["assumed"].push_back(figure.name);
    }
    if (!outcome.calibration) json["holds"] = outcome.holds();
    if (outcome.sequel) json["next"] = outcome.sequel->wiring;
    return json.dump(1) + '\n';
}

std::string sheet_as_configuration(const CalibrationSheet& sheet) {
    const CalibrationOutcome& outcome = sheet.outcome;
    if (!outcome.calibration) throw Error(Fault::no_data, "a check gives no configuration; send CAL:RUN");
    const Calibration& board = *outcome.calibration;
    std::string text = fmt::format("analog = {}\n[calibration]\n", board.design.name);
    text += as_comment(fmt::format("Measured through a loopback, on {}. A later calibration replaces these comments.",
                                   sheet.board.simulated ? "a simulated board" : "the board " + sheet.board.serial));
    for (const CalibratedFigure& figure : outcome.figures) {
        text += fmt::format("#:   {:20}{} within {}\n", figure.name, figure_digits(figure, figure.found),
                            tolerance_digits(figure.tolerance));
    }
    for (const std::string& note : outcome.notes) text += as_comment(note);
    text += fmt::format("date = {}\n", board.date);
    const std::vector<std::string> assumed = assumed_figures(board);
    text += fmt::format("not-measured = {}{}\n", assumed.empty() ? "none" : "", fmt::join(assumed, " "));

    const Calibration designed = analog_board(board.design.name);
    for (const Calibration::Figure& figure : Calibration::figures()) {
        const double value = board.*figure.member;
        if (is_among(outcome.measured, figure)) {
            text += fmt::format("{} = {:g}\n", figure.name,
                                figure.name.ends_with("_tolerance") ? rounded_tolerance(value) : value);
        } else if (is_among(outcome.assumed, figure) || value != designed.*figure.member) {
            text += fmt::format("{} = {}\n", figure.name, value);
        }
    }
    if (!board.design.has_electrodes) return text;
    for (const auto& [control, farads, ohms] : board.capacitor_table)
        text += fmt::format("capacitor = {:.1f} {:.5g} {:.4g}\n", control, farads, ohms);
    return text;
}

}  // namespace ecgtester
