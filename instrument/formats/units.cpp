#include "instrument/formats/units.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "instrument/base/text.hpp"

namespace ecgtester {
namespace {

/// The factor of the prefix that stands before one of `names`.
std::optional<double> prefixed(std::string_view unit, std::string_view names) {
    static constexpr auto prefixes = std::to_array<std::pair<std::string_view, double>>({{"", 1},
                                                                                         {"m", 1e-3},
                                                                                         {"milli", 1e-3},
                                                                                         {"mili", 1e-3},
                                                                                         {"м", 1e-3},
                                                                                         {"u", 1e-6},
                                                                                         {"\u00B5", 1e-6},
                                                                                         {"\u03BC", 1e-6},
                                                                                         {"\u039C", 1e-6},
                                                                                         {"micro", 1e-6},
                                                                                         {"mikro", 1e-6},
                                                                                         {"мк", 1e-6},
                                                                                         {"n", 1e-9},
                                                                                         {"nano", 1e-9}});
    for (const auto& [prefix, factor] : prefixes) {
        if (unit.starts_with(prefix) && is_one_of(unit.substr(prefix.size()), names)) return factor;
    }
    return std::nullopt;
}

/// Clocks are divided by twos, threes and fives.
bool is_usual_rate(unsigned hertz) {
    for (const unsigned factor : {2U, 3U, 5U}) {
        while (hertz % factor == 0) hertz /= factor;
    }
    return hertz == 1;
}

}  // namespace

std::optional<double> volts_in(std::string_view unit) { return prefixed(lower_case(trim(unit)), "v volt volts В"); }

bool mentions_volts(std::string_view text) {
    const auto is_foreign = [](unsigned char c) { return c >= 0x80; };
    const auto names_volts = [&](const std::string& word) {
        // A V by itself is as often a chest lead. A wrong code page garbles the micro sign, and leaves the V.
        if (word == "v") return false;
        return volts_in(word) || word.ends_with("volt") || word.ends_with("volts") ||
               (word.ends_with('v') && std::all_of(word.begin(), word.end() - 1, is_foreign));
    };
    return std::ranges::any_of(words_of(text), names_volts) || lower_case(text).find("?v") != std::string::npos;
}

std::optional<double> seconds_in(std::string_view unit) {
    const std::string name = lower_case(trim(unit));
    if (is_one_of(name, "min mins minute minutes minuten minuto minutos minuti мин 分")) return 60;
    if (is_one_of(name, "h hr hrs hour hours std stunde stunden heure heures hora horas ч")) return 3600;
    if (is_one_of(name, "d day days tage jours")) return 86400;
    return prefixed(name, "s sec secs second seconds seconde secondes secondi sek sekunde sekunden segundos с 秒");
}

std::vector<std::string> words_of(std::string_view label) {
    const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
    const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
    std::vector<std::string> words;
    std::size_t start = 0;
    for (std::size_t i = 0; i <= label.size(); ++i) {
        const char c = i < label.size() ? label[i] : ' ';
        const bool letter = is_upper(c) || is_lower(c) || static_cast<unsigned char>(c) >= 0x80;
        // One letter before a capital is a prefix, as in mS.
        const bool hump = is_upper(c) && i > start + 1 && is_lower(label[i - 1]);
        if (letter && !hump) continue;
        if (i > start) words.push_back(lower_case(label.substr(start, i - start)));
        start = letter ? i : i + 1;
    }
    return words;
}

bool has_word(std::string_view label, std::string_view list) {
    return std::ranges::any_of(words_of(label), [&](const std::string& word) { return is_one_of(word, list); });
}

double rate_of_interval(double seconds) {
    const double rate = 1 / seconds;
    if (!(rate >= 1 && rate <= 1e6)) return rate;
    if (std::abs(rate - std::round(rate)) < 1e-6 * rate) return std::round(rate);
    double last_digit = 1;
    while (seconds / last_digit < 1e9 && std::abs(std::remainder(seconds, last_digit)) > 1e-12 * seconds)
        last_digit /= 10;
    // With one or two digits it is what someone chose, and was not rounded.
    if (seconds / last_digit < 100) return rate;
    const auto highest = static_cast<unsigned>(1 / (seconds - last_digit / 2));
    for (auto whole = static_cast<unsigned>(std::ceil(1 / (seconds + last_digit / 2))); whole <= highest; ++whole) {
        if (is_usual_rate(whole)) return whole;
    }
    return rate;
}

}  // namespace ecgtester
