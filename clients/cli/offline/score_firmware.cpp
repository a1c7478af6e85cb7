#include "clients/cli/offline/score_firmware.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "clients/cli/offline/firmware_program.hpp"
#include "clients/cli/offline/score_reference.hpp"
#include "clients/cli/progress_bar.hpp"
#include "clients/cli/remote/files.hpp"
#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/dsp/sinc_kernel.hpp"
#include "instrument/formats/reader.hpp"
#include "instrument/scoring/noise_stress.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

/// In the order of their names.
std::vector<fs::path> files_in(const fs::path& folder, std::string_view extension) {
    std::vector<fs::path> files;
    for (const fs::path& path : fs::directory_iterator{folder}) {
        if (lower_case(path.extension().string()) == extension) files.push_back(path);
    }
    std::ranges::sort(files);
    return files;
}

/// A WFDB record may be named without its extension.
fs::path noise_file(const std::string& name) {
    const fs::path header = name + ".hea";
    return !fs::exists(name) && exists(header) ? header : fs::path{name};
}

/// A folder stands for each annotation file in it.
std::vector<fs::path> annotated_records(const std::vector<std::string>& arguments) {
    std::vector<fs::path> records;
    for (const fs::path argument : arguments) {
        if (!is_directory(argument)) {
            records.push_back(annotation_file(argument));
            continue;
        }
        const std::vector<fs::path> found = files_in(argument, ".atr");
        if (found.empty())
            throw std::runtime_error(
                fmt::format("{} has no annotated record, which is a .hea, a .dat and a .atr file", argument.string()));
        records.insert(records.end(), found.begin(), found.end());
    }
    return records;
}

std::vector<double> resampled(std::vector<double> values, double from, double to) {
    if (from == to) return values;
    const SincKernel kernel{from / to};
    const auto margin = static_cast<std::size_t>(kernel.reach() + 1);
    std::vector<double> result(static_cast<std::size_t>(static_cast<double>(values.size()) * to / from));
    values.insert(values.begin(), margin, double{values.front()});
    values.insert(values.end(), margin, double{values.back()});
    for (double i = 0; double& value : result) value = kernel.at(values, static_cast<double>(margin) + i++ * from / to);
    return result;
}

/// One channel of a file, in volts if the file says how many.
struct Channel {
    std::vector<double> values;
    std::optional<double> rate;
    bool in_volts = false;
};

Channel read_channel(const fs::path& path, const std::optional<std::string>& channel) {
    WaveformSource source{path.filename()};
    if (const auto number = parse_number(channel.value_or("")); number && *number >= 0) {
        source.channel = static_cast<std::size_t>(*number);
    } else if (channel) {
        source.channel = *channel;
    }
    try {
        const Recording recording = read_recording(path, source, [&](const std::string& name) {
            return find_beside(path, name).value_or(path.parent_path() / name);
        });
        if (recording.values.size() < 2) throw Error(Fault::bad_format, "it holds no signal");
        Channel read{
            {recording.values.begin(), recording.values.end()}, recording.rate, recording.volts_per_unit.has_value()};
        bridge_lost(read.values, 0);
        for (double& value : read.values) value *= recording.volts_per_unit.value_or(1);
        return read;
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", path.string(), error.what());
    }
}

std::vector<double> ratios_of(const Invocation& invocation) {
    if (invocation.has("noise") != invocation.has("snr"))
        throw std::runtime_error("--noise and --snr go together, as in --noise nstdb/em.hea --snr 24,12,6,0");
    std::vector<double> ratios;
    if (!invocation.has("snr")) return ratios;
    for (const std::string_view entry : split(*invocation.text("snr"), ',')) {
        constexpr double most_decibels = 100;
        const std::optional<double> decibels = parse_number(entry);
        if (!decibels || std::abs(*decibels) > most_decibels)
            throw std::runtime_error(
                fmt::format("--snr takes decibels from -{0} to {0}, got '{1}'", most_decibels, entry));
        if (std::ranges::count(ratios, *decibels) == 0) ratios.push_back(*decibels);
    }
    return ratios;
}

/// The seconds by which most of a detector's beats follow the true ones, up to one.
double detection_delay(const Annotations& reference, const std::vector<double>& found) {
    std::vector<double> delays;
    for (const AnnotatedBeat& beat : reference.beats) {
        for (auto next = std::ranges::lower_bound(found, beat.seconds - match_window_seconds);
             next != found.end() && *next < beat.seconds + 1; ++next)
            delays.push_back(*next - beat.seconds);
    }
    std::ranges::sort(delays);
    // The narrow window with the most of them. A regular rhythm fits one beat later too, so a later one must be better.
    constexpr double window = 0.05;
    constexpr double clearly = 1.1;
    double most = 0;
    double delay = 0;
    for (auto first = delays.begin(); first != delays.end(); ++first) {
        const auto count = std::upper_bound(first, delays.end(), *first + window) - first;
        if (static_cast<double>(count) <= (*first - delay > match_window_seconds ? clearly : 1) * most) continue;
        most = static_cast<double>(count);
        delay = first[count / 2];
    }
    return delay;
}

class DetectorTrial {
public:
    DetectorTrial(const Invocation& invocation, const ScoreSettings& settings)
        : invocation_(invocation), settings_(settings), program_(invocation), ratios_(ratios_of(invocation)) {
        if (ratios_.empty()) return;
        const fs::path path = noise_file(*invocation.text("noise"));
        noise_ = read_channel(path, std::nullopt);
        noise_name_ = path.stem();
    }

    /// The clean record, and then the same at each ratio.
    [[nodiscard]] std::vector<ScoredRecord> run(const fs::path& annotations) const {
        const ScoreReference reference = load_reference(annotations, {});
        const Channel ecg = read_channel(fs::path{annotations}.replace_extension(".hea"), invocation_.text("channel"));
        if (!ecg.in_volts || !ecg.rate) throw Error(Fault::bad_format, "its signal is not in volts; give --channel");
        constexpr double usual_scale = 1e-6;
        const InputSettings converter{
            invocation_.number("rate", InputSettings::min_rate, InputSettings::max_rate).value_or(*ecg.rate),
            invocation_.number("scale", 1e-12, 1).value_or(usual_scale)};
        const std::vector<double> clean = resampled(ecg.values, *ecg.rate, converter.rate);
        const std::vector<double> found = beats_in(clean, converter);
        // A delay within half the window leaves the other half for the beats' own scatter.
        double delay = settings_.same_clock ? 0 : detection_delay(reference.annotations, found);
        if (delay < match_window_seconds / 2) delay = 0;
        std::vector<ScoredRecord> rows{scored(reference, converter, found, delay)};
        rows.front().signal = reference.signal;
        if (ratios_.empty()) return rows;

        rows.front().condition = "clean";
        const double noise_rate = noise_.rate.value_or(*ecg.rate);
        const std::vector<double> noise = resampled(noise_.values, noise_rate, converter.rate);
        const double equal_gain =
            std::sqrt(qrs_power(ecg.values, *ecg.rate, reference.annotations) / noise_power(noise_.values, noise_rate));
        for (const double decibels : ratios_) {
            const double gain = equal_gain * std::pow(10, -decibels / 20);
            const std::vector<double> noisy =
                with_noise(clean, converter.rate, noise, gain, rows.front().score.scored.from);
            ScoredRecord& row = rows.emplace_back(scored(reference, converter, beats_in(noisy, converter), delay));
            row.condition = fmt::format("{} at {:g} dB", noise_name_, decibels);
            if (!noise_.rate) row.test_reading += fmt::format(", with the noise taken to be at {:g} Hz", noise_rate);
        }
        return rows;
    }

private:
    /// In seconds.
    [[nodiscard]] std::vector<double> beats_in(const std::vector<double>& volts, const InputSettings& converter) const {
        FirmwareInput input{converter, volts, false};
        for (double& count : input.counts) count /= converter.scale;
        return program_.run(input).meter.placed([&](double index) { return index / converter.rate; }).beats;
    }

    [[nodiscard]] ScoredRecord scored(const ScoreReference& reference, const InputSettings& converter,
                                      const std::vector<double>& found, double delay) const {
        Annotations test{.has_classes = false};
        for (const double seconds : found) test.beats.push_back({seconds - delay});
        if (found.empty()) test.cautions.emplace_back("it printed no line \"beat\"");
        ScoreSettings settings = settings_;
        settings.same_clock = settings.ran_on_the_record = true;
        return {reference.name, program_.command(),
                fmt::format("given {:g} samples a second, in counts of {:g} V{}", converter.rate, converter.scale,
                            delay > 0 ? fmt::format(", with its delay of {:.0f} ms taken off", 1e3 * delay) : ""),
                false, score_beats(reference.annotations, reference.seconds, test, settings)};
    }

    const Invocation& invocation_;
    ScoreSettings settings_;
    FirmwareProgram program_;
    std::vector<double> ratios_;
    Channel noise_;
    std::string noise_name_;
};

}  // namespace

std::vector<ScoredRecord> score_firmware(const Invocation& invocation, const ScoreSettings& settings) {
    const std::vector<fs::path> paths = annotated_records(invocation.arguments);
    const DetectorTrial trial{invocation, settings};
    std::vector<std::vector<ScoredRecord>> by_record;
    for (ProgressBar bar; const fs::path& path : paths) {
        bar.show(static_cast<double>(by_record.size()) / static_cast<double>(paths.size()), path.stem().string());
        try {
            by_record.push_back(trial.run(path));
        } catch (const std::runtime_error& error) {
            throw std::runtime_error(fmt::format("record {}: {}", path.stem().string(), error.what()));
        }
    }
    std::vector<ScoredRecord> rows;
    for (std::size_t condition = 0; condition < by_record.front().size(); ++condition) {
        for (std::vector<ScoredRecord>& record : by_record) rows.push_back(std::move(record[condition]));
    }
    return rows;
}

std::vector<std::string> unannotated_records(const Invocation& invocation) {
    const auto record_of = [](const fs::path& file) {
        return fs::weakly_canonical(absolute(file).parent_path()) / file.stem();
    };
    std::set<fs::path> used;
    for (const fs::path& path : annotated_records(invocation.arguments)) used.insert(record_of(path));
    if (invocation.has("noise")) used.insert(record_of(noise_file(*invocation.text("noise"))));
    std::vector<std::string> lines;
    for (const fs::path folder : invocation.arguments) {
        if (!is_directory(folder)) continue;
        for (const fs::path& header : files_in(folder, ".hea")) {
            if (!used.contains(record_of(header)))
                lines.push_back(
                    fmt::format("{} was not scored, since it has no {}.atr", header.string(), header.stem().string()));
        }
    }
    return lines;
}

}  // namespace ecgtester::cli
