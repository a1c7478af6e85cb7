#include "instrument/formats/recording.hpp"

#include <algorithm>
#include <array>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester {

std::size_t pick_channel(const std::optional<WaveformSource::Channel>& wanted, std::span<const std::string> labels) {
    if (labels.empty()) throw Error(Fault::bad_format, "it has no signal");
    const auto first_where = [&](auto matches) {
        return static_cast<std::size_t>(std::ranges::find_if(labels, matches) - labels.begin());
    };
    if (!wanted) {
        const auto says_ecg = [](const std::string& label) {
            return lower_case(label).find("ecg") != std::string::npos ||
                   lower_case(label).find("ekg") != std::string::npos;
        };
        return first_where(says_ecg) % labels.size();
    }
    std::size_t index = 0;
    if (const auto* number = std::get_if<std::size_t>(&*wanted)) {
        index = *number - 1;
    } else {
        // Exactly; then in any letter case; then without the unit that follows the name in "ECG (mV)".
        const std::string_view name = trim(std::get<std::string>(*wanted));
        const auto bare = [](std::string_view label) {
            return lower_case(trim(label.substr(0, label.find_first_of("([/"))));
        };
        index = first_where([&](const std::string& label) { return label == name; });
        if (index == labels.size())
            index = first_where([&](const std::string& label) { return lower_case(label) == lower_case(name); });
        if (index == labels.size())
            index = first_where([&](const std::string& label) { return bare(label) == lower_case(name); });
    }
    if (index < labels.size()) return index;
    std::string list;
    for (std::size_t i = 0; i < std::min<std::size_t>(labels.size(), 32); ++i) {
        list += fmt::format("{}{}{}{}", i == 0 ? "" : ", ", i + 1, labels[i].empty() ? "" : " ", labels[i]);
    }
    throw Error(Fault::out_of_range, "it has no such channel, only {}", list);
}

std::optional<double> volts_in(std::string_view unit) {
    static constexpr auto prefixes = std::to_array<std::pair<std::string_view, double>>({{"", 1},
                                                                                         {"m", 1e-3},
                                                                                         {"milli", 1e-3},
                                                                                         {"u", 1e-6},
                                                                                         {"\u00B5", 1e-6},
                                                                                         {"\u03BC", 1e-6},
                                                                                         {"\u039C", 1e-6},
                                                                                         {"micro", 1e-6},
                                                                                         {"mikro", 1e-6},
                                                                                         {"n", 1e-9},
                                                                                         {"nano", 1e-9}});
    const std::string name = lower_case(trim(unit));
    for (const auto& [prefix, volts] : prefixes) {
        if (!name.starts_with(prefix)) continue;
        const std::string_view rest = std::string_view{name}.substr(prefix.size());
        if (rest == "v" || rest == "volt" || rest == "volts") return volts;
    }
    return std::nullopt;
}

void check_length(std::uint64_t samples) {
    if (samples > max_waveform_samples)
        throw Error(Fault::too_large, "it is longer than {} samples", max_waveform_samples);
}

}  // namespace ecgtester
