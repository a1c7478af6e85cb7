#include "instrument/formats/ect.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view defaults =
    "ECG(1,1)\nCM(0,0.001,50)\nDiff(0,0.001,50)\nCe1(1.5,0,0,0)\nCe2(1.5,0,0,0)\nRe1(100,0,0,0)\nRe2(100,0,0,0)\nLOff("
    "0,0)";

std::string squeezed(std::string_view text) {
    std::string compact = lower_case(text);
    std::erase_if(compact, [](char c) { return c == ' ' || c == '\t'; });
    return compact;
}

/// A line such as Re1(100,900,0.1,1).
class Statement {
public:
    explicit Statement(std::string_view line) : name_(trim(line.substr(0, line.find('(')))) {
        const std::size_t open = line.find('(');
        if (open == std::string_view::npos || !line.ends_with(')')) {
            throw Error(Fault::bad_format, "expected a setting such as LOff(1,0), got {:.40}", line);
        }
        fields_ = split(line.substr(open + 1, line.size() - open - 2), ',');
    }

    [[nodiscard]] std::string_view name() const { return name_; }

    void expect(std::size_t count, std::string_view form) const {
        if (fields_.size() == count) return;
        throw Error(Fault::bad_format, "{} takes {}, got {} value{}{}", name_, form, fields_.size(),
                    fields_.size() == 1 ? "" : "s", fields_.size() > count ? "; write decimals with a point" : "");
    }

    [[nodiscard]] double number(std::size_t field, std::string_view what) const {
        if (const auto value = parse_number(fields_[field])) return *value;
        throw Error(Fault::bad_format, "{}'s {} must be a number, got \"{:.20}\"", name_, what, fields_[field]);
    }

    [[nodiscard]] double number(std::size_t field, std::string_view what, double min, double max) const {
        const double value = number(field, what);
        if (value >= min && value <= max) return value;
        throw Error(Fault::bad_format, "{}'s {} takes {:g} to {:g}, got {:g}", name_, what, min, max, value);
    }

    [[nodiscard]] long integer(std::size_t field, std::string_view what, double min = -1e9, double max = 1e9) const {
        const double value = number(field, what, min, max);
        if (value == std::floor(value)) return std::lround(value);
        throw Error(Fault::bad_format, "{}'s {} must be a whole number, got {:g}", name_, what, value);
    }

private:
    std::string_view name_;
    std::vector<std::string_view> fields_;
};

/// `divisor` turns the file's unit into volts.
void read_interference(const Statement& line, Interference Settings::*which, double divisor, Change& change) {
    line.expect(3, "(offset,amplitude,frequency)");
    const double amplitude = line.number(1, "amplitude", 0, 1);
    change.set([=](Settings& s) -> auto& { return (s.*which).offset; }, line.number(0, "offset", -2.5, 0.5) / divisor);
    change.set([=](Settings& s) -> auto& { return (s.*which).amplitude; }, amplitude / divisor);
    if (amplitude == 0 && line.number(2, "frequency") == 0) return;
    change.set([=](Settings& s) -> auto& { return (s.*which).frequency; }, line.number(2, "frequency", 0.02, 500));
}

struct PartKind {
    Levels Electrode::*levels;
    Variation Electrode::*variation;
    double max;
    double max_amplitude;
    double factor;  ///< From the file's unit to SI.
};

constexpr PartKind resistor{&Electrode::ohms, &Electrode::resistor, 999, 500, 1e3};
constexpr PartKind capacitor{&Electrode::control_volts, &Electrode::capacitor, 3, 1.5, 1};

void read_part(const Statement& line, const PartKind& kind, std::size_t side, Change& change) {
    const auto set_level = [&](double Levels::*member, double value) {
        change.set([&](Settings& s) -> auto& { return s.electrodes[side].*kind.levels.*member; }, value* kind.factor);
    };
    const auto set_variation = [&](auto member, auto value) {
        change.set([&](Settings& s) -> auto& { return s.electrodes[side].*kind.variation.*member; }, value);
    };
    line.expect(4, "(x,y,frequency,type)");
    constexpr std::array shapes{Shape::constant,     Shape::square,   Shape::rising_ramp,
                                Shape::falling_ramp, Shape::triangle, Shape::sinusoid};
    const Shape shape = shapes.at(static_cast<std::size_t>(line.integer(3, "type", 0, 5)));
    set_variation(&Variation::shape, shape);
    if (shape != Shape::constant || line.number(2, "frequency") != 0) {
        set_variation(&Variation::frequency, line.number(2, "frequency", 0.01, 50));
    }
    if (shape == Shape::constant) {
        std::ignore = line.number(1, "second value");
        return set_level(&Levels::level, line.number(0, "value", 0, kind.max));
    }
    const bool sine = shape == Shape::sinusoid;
    const double x = line.number(0, sine ? "centre" : "minimum", 0, kind.max);
    const double y = sine ? line.number(1, "amplitude", 0, kind.max_amplitude) : line.number(1, "maximum", x, kind.max);
    const double aim_low = sine ? x - y : x;
    const double aim_high = sine ? x + y : y;
    const double low = std::max(aim_low, 0.0);
    const double high = std::min(aim_high, kind.max);
    set_level(&Levels::low, low);
    set_level(&Levels::high, high);
    set_variation(&Variation::undershoot, high > low ? std::min(1.0, (low - aim_low) / (high - low)) : 0.0);
    set_variation(&Variation::overshoot, high > low ? std::min(1.0, (aim_high - high) / (high - low)) : 0.0);
}

class Parser {
public:
    explicit Parser(std::string_view text) : lines_(text) {}

    TestFile parse() {
        test_.initial.set([](Settings& s) -> auto& { return s.function; }, Function::file);
        for (const std::string_view line : split(defaults, '\n')) read_statement(Statement{line}, test_.initial);
        test_.names_electrodes = false;
        try {
            while (const auto line = lines_.next()) read_section(*line);
            if (section_ == 0) throw Error(Fault::bad_format, "the file is empty; a test starts with <0>");
        } catch (const Error& error) {
            throw Error(error.fault(), "line {}: {}", lines_.number(), error.what());
        }
        return std::move(test_);
    }

private:
    void read_section(std::string_view opening) {
        if (squeezed(opening) != fmt::format("<{}>", section_)) {
            throw Error(Fault::bad_format, "expected <{}>, got {:.40}", section_, opening);
        }
        if (section_ > max_steps) throw Error(Fault::too_large, "a test holds at most {} changes", max_steps);
        Change& change = read_time(next_in_section());
        std::set<std::string> seen;
        for (std::string_view line = next_in_section(); !closes_section(line); line = next_in_section()) {
            const Statement statement{line};
            read_statement(statement, change);
            if (!seen.insert(squeezed(statement.name())).second) {
                throw Error(Fault::bad_format, "{} is set twice in section {}; keep one", statement.name(), section_);
            }
        }
        ++section_;
    }

    std::string_view next_in_section() {
        if (const auto line = lines_.next()) return *line;
        throw Error(Fault::bad_format, "the file ends before <\\{}>", section_);
    }

    [[nodiscard]] bool closes_section(std::string_view line) const {
        if (!line.starts_with('<')) return false;
        const std::string tag = squeezed(line);
        if (tag == fmt::format("<\\{}>", section_) || tag == fmt::format("</{}>", section_)) return true;
        throw Error(Fault::bad_format, "expected <\\{}>, got {:.40}", section_, line);
    }

    /// Returns the change that the section's settings go into.
    Change& read_time(std::string_view line) {
        const auto seconds = parse_number(line);
        if (!seconds) {
            throw Error(Fault::bad_format, "section {} must start with a number of seconds such as 2.5, got {:.40}",
                        section_, line);
        }
        if (section_ == 0) {
            if (*seconds < min_run_seconds || *seconds > max_run_seconds) {
                throw Error(Fault::bad_format, "the duration takes {:g} to {:g} s, got {:g}", min_run_seconds,
                            max_run_seconds, *seconds);
            }
            test_.seconds = *seconds;
            return test_.initial;
        }
        const double previous = test_.sequence.empty() ? 0 : test_.sequence.back().seconds;
        if (*seconds <= previous || *seconds >= test_.seconds) {
            throw Error(Fault::bad_format,
                        "the time of section {} must be after {:g} s and before the end at {:g} s, got {:g}", section_,
                        previous, test_.seconds, *seconds);
        }
        return test_.sequence.emplace_back(Step{*seconds, {}}).change;
    }

    void read_statement(const Statement& line, Change& change) {
        const std::string name = squeezed(line.name());
        const std::size_t side = name.ends_with('2') ? 1 : 0;
        if (name == "ot") {
            line.expect(1, "(type)");
            if (line.integer(0, "type") != 0) {
                throw Error(Fault::bad_format,
                            "OT takes 0, an analog output; for a digital device keep that, and send INP:SOUR EXT");
            }
        } else if (name == "ecg") {
            read_ecg(line, change);
        } else if (name == "cm") {
            read_interference(line, &Settings::common_mode, 1, change);
        } else if (name == "diff") {
            read_interference(line, &Settings::differential, 1000, change);
        } else if (name == "re1" || name == "re2") {
            test_.names_electrodes = true;
            read_part(line, resistor, side, change);
        } else if (name == "ce1" || name == "ce2") {
            test_.names_electrodes = true;
            read_part(line, capacitor, side, change);
            change.set([=](Settings& s) -> auto& { return s.electrodes[side].mode; }, CapacitorMode::voltage);
        } else if (name == "loff") {
            line.expect(2, "(positive,negative)");
            change.set([](Settings& s) -> auto& { return s.leads_open; },
                       {line.integer(0, "first value") == 1, line.integer(1, "second value") == 1});
        } else {
            throw Error(Fault::bad_format, "{:.20} is not one of OT, ECG, CM, Diff, Ce1, Ce2, Re1, Re2 and LOff",
                        line.name());
        }
    }

    void read_ecg(const Statement& line, Change& change) {
        line.expect(2, "(factor,file number)");
        change.set([](Settings& s) -> auto& { return s.file_scale; }, line.number(0, "factor", 0.001, 1));
        const long number = line.integer(1, "file number", 0);
        if (section_ > 0) return;
        test_.waveform_name = fmt::format("ecg{}.wav", number);
        test_.waveform_line = lines_.number();
    }

    Lines lines_;
    std::size_t section_ = 0;
    TestFile test_;
};

}  // namespace

Setup TestFile::applied_to(Setup base, const WaveformPtr& waveform) const {
    initial.apply(base.stimulus);
    base.stimulus.file = waveform;
    base.sequence = sequence;
    base.acquisition.seconds = seconds;
    base.acquisition.rate =
        static_cast<std::uint32_t>(std::clamp<double>(std::round(waveform->rate), wire::min_rate, wire::max_rate));
    return base;
}

TestFile parse_ect(std::string bytes) {
    const std::string text = clean_text(std::move(bytes));
    return Parser{text}.parse();
}

}  // namespace ecgtester
