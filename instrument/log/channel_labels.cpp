// Which of a run's channels a label means.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/log/record.hpp"

namespace ecgtester {

std::size_t InputSettings::channel_index(std::string_view label) const {
    if (label.empty()) return 0;
    const auto found = std::ranges::find(channels, lower_case(label), lower_case);
    if (found != channels.end()) return static_cast<std::size_t>(found - channels.begin());
    throw Error(Fault::out_of_range, "there is no channel \"{:.30}\", only {}; choose another with FETC:CHAN", label,
                channels.empty() ? "one without a label, which is \"\"" : fmt::to_string(fmt::join(channels, ", ")));
}

std::size_t RunSummary::channel_index(std::string_view label) const {
    if (input) return input->settings.channel_index(label);
    if (adc_channel.empty()) return InputSettings{}.channel_index(label);
    if (label.empty() || lower_case(label) == lower_case(adc_channel)) return 0;
    throw Error(Fault::out_of_range,
                "the ADC reads one output at a time, and run {} has only {}; choose the channel before the run starts",
                id, adc_channel);
}

}  // namespace ecgtester
