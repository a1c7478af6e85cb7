#include "instrument/formats/channels.hpp"

#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/units.hpp"
#include "instrument/leads/lead.hpp"

namespace ecgtester {
namespace {

bool says_ecg(const ChannelTraits& candidate) {
    const std::string label = lower_case(candidate.label);
    return label.find("ecg") != std::string::npos || label.find("ekg") != std::string::npos;
}

bool says_status(const ChannelTraits& candidate) {
    return has_word(candidate.label,
                    "status* stat state flag* marker* event* trig* annot* quality valid* loff leadoff off contact "
                    "batt* vbat* rssi crc checksum packet*");
}

bool says_another_signal(const ChannelTraits& candidate) {
    return candidate.in_another_unit ||
           has_word(candidate.label,
                    "hr bpm rr rri ibi rate heartrate resp* rsp ppg pleth pulse spo acc accel* gyro* mag temp* eda gsr "
                    "eeg emg eog abp pressure peak* rpeak*");
}

/// One that stands still may be a dead ECG channel.
bool may_be_ecg(const ChannelTraits& candidate) {
    return candidate.trend != ChannelTraits::Trend::counts && !candidate.is_scrap && !says_status(candidate) &&
           !says_another_signal(candidate);
}

/// Status columns come last, after counters and what stands still. Among the rest, volts count for most.
int likelihood(const ChannelTraits& candidate) {
    using enum ChannelTraits::Trend;
    const int kind = says_status(candidate)                                 ? 0
                     : candidate.trend == counts                            ? 1
                     : candidate.trend == still || candidate.is_scrap       ? 2
                     : candidate.trend == two_levels && !candidate.in_volts ? 3
                                                                            : 4;
    return 100 * kind + (candidate.in_volts ? 4 : 0) + (says_ecg(candidate) ? 3 : 0) -
           (says_another_signal(candidate) ? 2 : 0);
}

std::size_t default_channel(std::span<const ChannelTraits> candidates, Interpretation& reading) {
    using enum ChannelTraits::Trend;
    const ChannelTraits& best = *std::ranges::max_element(candidates, {}, likelihood);
    const auto passed_over = std::ranges::find_if(
        candidates, [](const ChannelTraits& c) { return says_ecg(c) && !says_status(c) && !says_another_signal(c); });
    if (candidates.size() > 1 && best.trend == counts && !best.in_volts) {
        throw Error(Fault::bad_format,
                    "every channel looks like a counter or a status; to play one all the same, give its number");
    }
    if (says_status(best))
        reading.cautions.push_back(fmt::format("\"{:.30}\" plays, though it sounds like a status", best.label));
    if (passed_over != candidates.end() && !says_ecg(best) && passed_over->trend != counts) {
        reading.cautions.push_back(fmt::format(R"("{:.30}" plays, since "{:.30}" {})", best.label, passed_over->label,
                                               passed_over->trend == still ? "stands still"
                                               : passed_over->is_scrap     ? "is far shorter"
                                                                           : "is not in volts"));
    }
    return static_cast<std::size_t>(&best - candidates.data());
}

/// Exactly; then in any letter case; then without the unit that follows the name in "ECG (mV)"; then as a lead, so that
/// "II" finds "ECG Lead II".
std::size_t labelled_channel(std::string_view name, const std::vector<std::string>& labels) {
    const std::string lower = lower_case(name);
    const auto bare = [](std::string_view label) {
        return lower_case(trim(label.substr(0, label.find_first_of("([/"))));
    };
    auto found = std::ranges::find(labels, name);
    if (found == labels.end()) found = std::ranges::find(labels, lower, lower_case);
    if (found == labels.end()) found = std::ranges::find(labels, lower, bare);
    if (const auto lead = leads::lead_in(name); lead && found == labels.end())
        found = std::ranges::find(labels, lead, leads::lead_in);
    return static_cast<std::size_t>(found - labels.begin());
}

}  // namespace

std::size_t pick_channel(const std::optional<WaveformSource::Channel>& wanted,
                         std::span<const ChannelTraits> candidates, Interpretation& reading) {
    if (candidates.empty()) throw Error(Fault::bad_format, "it has no signal");
    std::vector<std::string>& labels = reading.channels;
    const bool any_in_volts = std::ranges::any_of(candidates, &ChannelTraits::in_volts);
    for (const ChannelTraits& candidate : candidates) {
        labels.push_back(candidate.label);
        reading.may_be_ecg.push_back(may_be_ecg(candidate) && (candidate.in_volts || !any_in_volts));
    }
    if (!wanted) {
        reading.channel = default_channel(candidates, reading);
    } else if (const auto* number = std::get_if<std::size_t>(&*wanted)) {
        reading.channel = *number - 1;
    } else {
        reading.channel = labelled_channel(trim(std::get<std::string>(*wanted)), labels);
        for (std::size_t i = 0; i < candidates.size() && reading.channel == labels.size(); ++i) {
            const std::string& alias = candidates[i].alias;
            if (!alias.empty() && lower_case(alias) == lower_case(std::get<std::string>(*wanted))) reading.channel = i;
        }
    }
    if (reading.channel < labels.size()) return reading.channel;
    std::string list;
    for (std::size_t i = 0; i < std::min<std::size_t>(labels.size(), 32); ++i) {
        list += fmt::format("{}{}{}{}", i == 0 ? "" : ", ", i + 1, labels[i].empty() ? "" : " ", labels[i]);
    }
    throw Error(Fault::out_of_range, "it has no such channel, only {}", list);
}

}  // namespace ecgtester
