#include "instrument/reports/report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "instrument/audit/entry.hpp"
#include "instrument/base/calendar.hpp"
#include "instrument/board/boards.hpp"

namespace ecgtester {
namespace {

/// A method whose value is one of two words.
struct TwoWords {
    std::string_view method;
    double no;  ///< The value that stands for the second. That for the first is 1.
    std::string_view first;
    std::string_view second;
};

const TwoWords* words_for(const Criterion& criterion) {
    static constexpr std::array all{TwoWords{"polarity", -1, "upright", "inverted"},
                                    TwoWords{"stability", 0, "stable", "unstable"}};
    const auto* const found = std::ranges::find(all, criterion.method, &TwoWords::method);
    return found == all.end() ? nullptr : found;
}

std::string_view limit_in_words(const Criterion& c, const TwoWords& words) {
    const auto allows = [&](double value) { return c.min.value_or(value) <= value && value <= c.max.value_or(value); };
    if (allows(1)) return allows(words.no) ? "either" : words.first;
    return allows(words.no) ? words.second : "neither";
}

/// Of the UTF-8 character that `text` starts with; zero if it is malformed, or is one that XML forbids.
std::size_t character_size(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    const auto size = static_cast<std::size_t>(std::countl_one(lead));
    if (size == 0) return 1;
    if (size == 1 || size > std::min<std::size_t>(4, text.size())) return 0;
    std::uint32_t code = lead & (0x7FU >> size);
    for (const char c : text.substr(1, size - 1)) {
        if ((static_cast<unsigned char>(c) & 0xC0U) != 0x80U) return 0;
        code = code << 6U | (static_cast<unsigned char>(c) & 0x3FU);
    }
    const bool overlong = code < std::array{0x80U, 0x800U, 0x10000U}.at(size - 2);
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return overlong || surrogate || code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF ? 0 : size;
}

}  // namespace

std::string Criterion::lead_suffix() const {
    return channel.empty() ? "" : fmt::format(" ({}{}{})", channel, electrode.empty() ? "" : " from ", electrode);
}

double Criterion::margin(double value) const {
    return std::min(value - min.value_or(-HUGE_VAL), max.value_or(HUGE_VAL) - value);
}

std::optional<double> Row::margin() const {
    if (!reading || (!criterion.min && !criterion.max)) return std::nullopt;
    return criterion.margin(reading->value);
}

void Row::add_note(std::string_view more) {
    if (!more.empty()) (note += note.empty() ? "" : "; ") += more;
}

bool Report::is_all_analysed() const {
    return !rows.empty() && std::ranges::all_of(rows, [](const Row& row) { return row.criterion.analysed; });
}

std::size_t Report::count(Row::Outcome outcome) const {
    return static_cast<std::size_t>(std::ranges::count(rows, outcome, &Row::outcome));
}

Verdict Report::verdict() const {
    if (count(Row::Outcome::fail) > 0) return Verdict::fail;
    const bool none_needed = !rows.empty() && count(Row::Outcome::not_needed) == rows.size();
    const bool is_open = count(Row::Outcome::not_run) > 0 || none_needed || ending != Ending::complete;
    return is_open ? Verdict::incomplete : Verdict::pass;
}

std::size_t Report::marginal_rows() const {
    return static_cast<std::size_t>(std::ranges::count(rows, true, &Row::marginal));
}

std::string_view name_of(Verdict verdict) {
    return std::array{"PASS", "FAIL", "INCOMPLETE"}.at(static_cast<std::size_t>(verdict));
}
std::string_view name_of(Row::Outcome outcome) {
    return std::array{"PASS", "FAIL", "NOT RUN", "NOT NEEDED", ""}.at(static_cast<std::size_t>(outcome));
}
std::string_view name_of(Ending ending) {
    return std::array{"complete", "stopped", "interrupted"}.at(static_cast<std::size_t>(ending));
}

std::string result_text(Row::Outcome outcome, bool marginal) {
    return fmt::format("{}{}", name_of(outcome), marginal ? " (marginal)" : "");
}

bool is_told_in_words(const Criterion& criterion) { return words_for(criterion) != nullptr; }

std::string value_text(const Reading& reading, const Criterion& criterion) {
    if (const TwoWords* words = words_for(criterion))
        return std::string{reading.value > 0 ? words->first : words->second};
    return reading_digits(reading, criterion.unit);
}

std::string value_text(const Row& row) { return row.reading ? value_text(*row.reading, row.criterion) : ""; }

std::string margin_text(const Row& row) {
    const std::optional<double> margin = row.margin();
    return margin && words_for(row.criterion) == nullptr ? margin_digits(*margin, *row.reading, row.criterion.unit)
                                                         : "";
}

std::string limit_text(const Criterion& c) {
    if (const TwoWords* words = words_for(c)) return std::string{limit_in_words(c, *words)};
    if (c.min && c.max) return with_unit(*c.min, c.unit) + " to " + with_unit(*c.max, c.unit);
    if (c.min) return "\u2265 " + with_unit(*c.min, c.unit);
    return c.max ? "\u2264 " + with_unit(*c.max, c.unit) : "none";
}

std::string board_text(const Report& report) {
    const BoardNote& board = report.board;
    if (report.calibration.design.name == generator_board) return "A signal generator that played the stimulus file";
    if (report.file && report.runs.empty()) {
        return fmt::format("Taken to be the {}{} analog board, since the log has no run that played the {}",
                           board.simulated ? "simulated " : "", report.calibration.design.name,
                           report.from_loop ? "loop" : "programme");
    }
    std::string text = report.is_all_analysed() ? "Simulated, by the analyses of ngspice"
                                                : fmt::format("{}, firmware {}, {} analog board",
                                                              board.simulated ? "Simulated" : "Serial " + board.serial,
                                                              board.firmware, report.calibration.design.name);
    if (const auto& s = board.simulator; s && report.is_all_analysed())
        text += fmt::format("; design \"{}\"", s->device);
    else if (s)
        text += fmt::format("; simulated device \"{}\", parasitics {}, seed {}", s->device,
                            s->parasitics ? "on" : "off", s->seed);
    if (const NetlistNote* netlist = board.netlist(); netlist != nullptr && netlist->unit > 0)
        text += fmt::format(", unit {} with {}", netlist->unit,
                            netlist->tolerance.empty() ? "no tolerances" : netlist->tolerance);
    return text;
}

std::string netlist_text(const Report& report) {
    const NetlistNote* netlist = report.board.netlist();
    return netlist == nullptr ? "" : fmt::format("{}", fmt::join(netlist->notes, ". "));
}

std::string device_name(const Report& report) { return report.board.simulator ? report.board.simulator->device : ""; }

std::string device_identity(const Report& report) {
    if (!report.board.simulator || report.board.simulator->files.empty()) return {};
    const std::vector<SourceFile>& files = report.board.simulator->files;
    std::string hashes;
    for (const SourceFile& file : files) hashes += file.sha256;
    return files.size() == 1 ? hashes : sha256_of_text(hashes);
}

int days_overdue(const Report& report) {
    using std::chrono::sys_days;
    const auto calibrated = parse_day(report.calibration.date);
    const auto started = parse_day(report.started.substr(0, report.started.find('T')));
    if (!calibrated || !started || report.calibration.valid_days == 0 || report.is_all_analysed()) return 0;
    const auto age = static_cast<int>((sys_days{*started} - sys_days{*calibrated}).count());
    return std::max(0, age - report.calibration.valid_days);
}

std::string calibration_text(const Report& report) {
    if (report.is_all_analysed()) return "no calibration applies to a schematic";
    const int days = days_overdue(report);
    return calibration_text(report.calibration) +
           (days == 0 ? "" : fmt::format("; the calibration is overdue by {} day{}", days, days == 1 ? "" : "s"));
}

std::string calibration_text(const Calibration& calibration) {
    if (!calibration.date.empty()) {
        const std::vector<std::string> assumed = assumed_figures(calibration);
        return fmt::format("calibrated {}{}{}", calibration.date,
                           assumed.empty() ? "" : "; assumed, not measured: ", fmt::join(assumed, ", "));
    }
    if (calibration.design.name == generator_board)
        return fmt::format("the generator's level is taken to be within {:g} %", 100 * calibration.gain_tolerance);
    if (calibration.design.name == reference_board) return "exact: the simulated reference board";
    const Calibration stock = analog_board(calibration.design.name);
    std::vector<std::string_view> changed;
    for (const auto& figure : Calibration::figures()) {
        if (!figure.name.ends_with("_tolerance") && calibration.*figure.member != stock.*figure.member)
            changed.push_back(figure.name);
    }
    const auto same = [](const Calibration::CapacitorPoint& a, const Calibration::CapacitorPoint& b) {
        return a.control == b.control && a.capacitance == b.capacitance && a.leakage == b.leakage;
    };
    if (!std::ranges::equal(calibration.capacitor_table, stock.capacitor_table, same))
        changed.emplace_back("capacitor");
    if (changed.empty()) return "uncalibrated: default values";
    return fmt::format("no calibration date; configured values for {}", fmt::join(changed, ", "));
}

namespace {

std::string common_mode_source(const Report& report) {
    const Calibration& board = report.calibration;
    if (board.has_mains_source() && !report.from_loop)
        return fmt::format("from a source behind {:g} pF, with the right leg connected",
                           board.design.mains_capacitance * 1e12);
    if (board.source_resistance > 0)
        return fmt::format("from a source behind {}, where a right-leg drive helps little",
                           with_unit(board.source_resistance, "Ohm"));
    return "from a stiff source, where a right-leg drive cannot help";
}

std::string load_on_output(const Calibration& board) {
    if (board.design.buffered_filter)
        return fmt::format("the {} input resistance of the ADC's buffer", with_unit(board.adc_input_resistance, "Ohm"));
    return fmt::format("the ADC's filter, {} in series with {:.3g} nF", with_unit(board.adc_resistance, "Ohm"),
                       board.adc_capacitance * 1e9);
}

/// Of the figures that a calibration may assume, this one can be far off with nothing to show for it.
std::string_view unmeasured_divider(const Calibration& board) {
    if (board.date.empty() || std::ranges::count(assumed_figures(board), "attenuation") == 0) return "";
    return " The calibration only assumed the tester's attenuation. If a resistor of its divider is wrong, so is every "
           "gain and every level at the input, by more than its uncertainty.";
}

}  // namespace

std::string conditions_text(const Report& report) {
    if (report.is_all_analysed()) {
        return "The values are from ngspice's analyses of the design, on a simulated patient. \u00B1 gives only the "
               "solver's own uncertainty: real parts differ from their models, and from their nominal values.";
    }
    return fmt::format(
        "\u00B1 gives the uncertainty at 95 % confidence or more, and a result is marginal if a limit lies within it. "
        "Gains are {}. Unless its row says otherwise, common-mode rejection is {}.{}",
        report.digital ? "those of the device's own samples" : "into " + load_on_output(report.calibration),
        common_mode_source(report), unmeasured_divider(report.calibration));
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
    while (!text.empty()) {
        const std::size_t size = character_size(text);
        if (size == 0) {
            out += "\uFFFD";
        } else if (std::string_view{"<>&\"'"}.find(text.front()) != std::string_view::npos) {
            out += fmt::format("&#{};", static_cast<int>(text.front()));
        } else if (static_cast<unsigned char>(text.front()) < ' ') {
            out += ' ';  // XML has no place for control characters.
        } else {
            out += text.substr(0, size);
        }
        text.remove_prefix(std::max<std::size_t>(size, 1));
    }
    return out;
}

}  // namespace ecgtester
