#include "server/commands/file_parameter.hpp"

namespace ecgtester {

using namespace scpi;

ChannelParameter::Value ChannelParameter::parse(const Argument& argument) {
    if (argument.kind == Argument::Kind::string) return unquote(argument.text);
    return static_cast<std::size_t>(Integer{.min = 1, .max = 65535}.parse(argument));
}

WaveformPtr FileParameter::parse(std::span<const Argument> arguments) const {
    WaveformSource source{.name = consume(Text{"file's name"}, arguments),
                          .channel = consume(Optional{ChannelParameter{}}, arguments),
                          .rate = consume(Optional{file_rate_parameter}, arguments),
                          .volts_per_unit = consume(Optional{file_scale_parameter}, arguments),
                          .shape_only = shape_only};
    return source.name.empty() ? nullptr : std::make_shared<const Waveform>(Waveform{std::move(source)});
}

std::string FileParameter::format(const WaveformPtr& waveform) {
    if (!waveform) return quote("");
    const auto& [name, channel, rate, volts_per_unit, shape] = waveform->source;
    std::string text = quote(name);
    std::string left_out;
    const auto add = [&](const auto& value, auto to_text) {
        if (value) {
            text += std::exchange(left_out, "") + ',' + to_text(*value);
        } else {
            left_out += ",DEF";
        }
    };
    add(channel, [](const WaveformSource::Channel& c) {
        return c.index() == 0 ? std::to_string(std::get<std::size_t>(c)) : quote(std::get<std::string>(c));
    });
    add(rate, format_real);
    add(volts_per_unit, format_real);
    return text;
}

LeadFiles LeadFilesParameter::parse(std::span<const Argument> arguments) {
    WaveformSource source{.name = consume(Text{"file's name"}, arguments),
                          .rate = consume(Optional{file_rate_parameter}, arguments),
                          .volts_per_unit = consume(Optional{file_scale_parameter}, arguments)};
    LeadFiles files;
    for (std::size_t i = 0; i < files.size() && !source.name.empty(); ++i) {
        source.channel = std::string{leads::independent_leads.at(i)};
        files.at(i) = std::make_shared<const Waveform>(Waveform{source});
    }
    return files;
}

std::string LeadFilesParameter::format(const LeadFiles& files) {
    if (!files.front()) return quote("");
    const WaveformSource& source = files.front()->source;
    std::string text = quote(source.name);
    if (source.rate || source.volts_per_unit) text += ',' + (source.rate ? format_real(*source.rate) : "DEF");
    return source.volts_per_unit ? text + ',' + format_real(*source.volts_per_unit) : text;
}

}  // namespace ecgtester
