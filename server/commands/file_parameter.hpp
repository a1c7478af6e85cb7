// The parameters of a FILE setting, which together name one waveform.
#pragma once

#include <span>
#include <string>

#include "instrument/stimulus/settings.hpp"
#include "scpi/parameters.hpp"

namespace ecgtester {

struct ChannelParameter {
    using Value = WaveformSource::Channel;

    [[nodiscard]] static Value parse(const scpi::Argument& argument);
    [[nodiscard]] static std::string describe() { return "<channel>"; }
};

constexpr scpi::Number file_rate_parameter{scpi::Unit::hertz, min_waveform_rate, max_waveform_rate};
constexpr scpi::Number file_scale_parameter{scpi::Unit::volt, -1e3, 1e3};

struct FileParameter {
    using Value = WaveformPtr;  ///< Named, not loaded.
    static constexpr scpi::Arity arity{.least = 1, .most = 4};
    bool shape_only = false;

    [[nodiscard]] Value parse(std::span<const scpi::Argument> arguments) const;
    [[nodiscard]] static Value limit(scpi::Limit /*which*/) { return nullptr; }
    [[nodiscard]] static std::string format(const Value& waveform);
    [[nodiscard]] static std::string describe() { return "\"<name>\"[,<channel>[,<rate>[,<volts per unit>]]]"; }
};

struct LeadFilesParameter {
    using Value = LeadFiles;  ///< Named, not loaded.
    static constexpr scpi::Arity arity{.least = 1, .most = 3};

    [[nodiscard]] static Value parse(std::span<const scpi::Argument> arguments);
    [[nodiscard]] static Value limit(scpi::Limit /*which*/) { return {}; }
    [[nodiscard]] static std::string format(const Value& files);
    [[nodiscard]] static std::string describe() { return "\"<name>\"[,<rate>[,<volts per unit>]]"; }
};

}  // namespace ecgtester
