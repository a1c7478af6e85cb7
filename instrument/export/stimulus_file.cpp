#include "instrument/export/stimulus_file.hpp"

#include <fmt/format.h>

#include "instrument/base/error.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/export/edf_export.hpp"
#include "instrument/log/wav.hpp"
#include "instrument/stimulus/renderer.hpp"

namespace ecgtester {
namespace {

constexpr int zero_code = 32768;

double generator_volts(std::uint16_t code) { return generator_full_scale * (code - zero_code) / (zero_code - 1); }

}  // namespace

std::uint32_t StimulusFile::programme_rate(double file_rate) {
    constexpr std::uint32_t fastest = 8000;
    constexpr std::uint32_t whole_samples_a_pulse = 10;  // Then every period and pause has a whole number of samples.
    const auto rate = static_cast<std::uint32_t>(std::lround(std::min<double>(file_rate, most_rate + 1)));
    for (std::uint32_t repeats = (rate + fastest - 1) / fastest;
         rate <= most_rate && rate >= repeats * least_rate && repeats > 0; ++repeats) {
        if (rate % (repeats * whole_samples_a_pulse) == 0) return rate / repeats;
    }
    throw Error(Fault::out_of_range,
                "a stimulus file's rate is from {} to {} Hz and round, such as 2000 or 44100; got {:g}", least_rate,
                most_rate, file_rate);
}

StimulusFile::StimulusFile(const Setup& setup, std::uint32_t file_rate)
    : rate(file_rate), repeats(file_rate / setup.acquisition.rate) {
    std::vector<std::uint16_t> all;
    Renderer renderer{setup.timeline(), board_in_a_report(generator_board)};
    for (std::vector<wire::Outputs> second(setup.acquisition.rate); all.size() < setup.acquisition.points();) {
        if (renderer.render(all.size(), second))
            throw Error(Fault::out_of_range, "the programme goes beyond a stimulus file's range");
        for (const wire::Outputs& output : second) all.push_back(output.drive.differential);
    }
    codes = std::make_shared<const std::vector<std::uint16_t>>(std::move(all));
}

double StimulusFile::volts(std::uint64_t sample) const {
    return generator_volts((*codes)[static_cast<std::size_t>(sample / repeats)]);
}

double StimulusFile::peak_volts() const {
    const auto [lowest, highest] = std::ranges::minmax(*codes);
    return std::max(-generator_volts(lowest), generator_volts(highest));
}

std::optional<double> StimulusFile::unit_in(std::span<const float> values) const {
    if (values.size() != samples()) return std::nullopt;
    double product = 0;
    double own = 0;
    double other = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        product += volts(i) * values[i];
        own += volts(i) * volts(i);
        other += double{values[i]} * values[i];
    }
    constexpr double least_correlation = 0.9999;  // It allows for rounding to 12 bits.
    return product > least_correlation * std::sqrt(own * other) ? std::optional{own / product} : std::nullopt;
}

Download StimulusFile::written(const DataFolder& data, ExportFormat format) const {
    constexpr std::size_t piece = 16384;
    const auto codes_from = [file = *this](std::uint64_t first, std::size_t count) {
        std::vector<std::uint16_t> some(count);
        for (std::uint16_t& code : some) code = (*file.codes)[static_cast<std::size_t>(first++ / file.repeats)];
        return some;
    };
    if (format == ExportFormat::edf) {
        const Draft draft = data.draft();
        write_stimulus_edf(codes_from, samples(), rate, {generator_volts(0), generator_volts(0xFFFF)}, draft.path());
        return download_of(draft.path());
    }
    if (format == ExportFormat::wav) {
        const auto encode = [=](std::uint64_t first, std::size_t count) {
            return wav::encode(codes_from(first, count));
        };
        return {wav::offset_of(samples()),
                headed(wav::header(rate, samples()), in_pieces(0, samples(), piece, encode))};
    }
    const auto rows = [file = *this](std::uint64_t first, std::size_t count) {
        std::string text;
        for (std::uint64_t sample = first; sample < first + count; ++sample)
            fmt::format_to(std::back_inserter(text), "{:.6f},{:.4f}\n", static_cast<double>(sample) / file.rate,
                           1e3 * file.volts(sample));
        return text;
    };
    return download_of_pieces(headed("time_s,stimulus_mV\n", in_pieces(0, samples(), piece, rows)));
}

}  // namespace ecgtester
