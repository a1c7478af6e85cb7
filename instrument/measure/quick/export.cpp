#include "instrument/measure/quick/export.hpp"

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/reader.hpp"
#include "instrument/formats/units.hpp"
#include "instrument/measure/quick/misread_export.hpp"
#include "instrument/storage/waveform_library.hpp"

namespace ecgtester {
namespace {

using quick_loop::LoopCapture;

constexpr double most_rate = 32e3;

/// Searches pieces that overlap by a quarter. Each answers for its losses up to the middle of that.
class LoopSearch {
public:
    LoopSearch(const WaveformSource& source, double share) : source_(source), share_(share) {}

    [[nodiscard]] double scale_of(const Recording& recording) const {
        return source_.volts_per_unit.value_or(recording.volts_per_unit.value_or(0));
    }

    /// Takes every piece but the last.
    void drain(Recording& recording) {
        const std::size_t size = piece_size(recording);
        std::size_t done = 0;
        for (; recording.values.size() - done > size; done += size - size / 4)
            search(recording, done, rate_of(recording), false);
        recording.drop(done);
    }

    [[nodiscard]] quick_loop::FoundLoop finish(Recording& recording) {
        if (recording.length() == 0) throw Error(Fault::bad_format, "it holds no samples");
        drain(recording);
        search(recording, 0, rate_of(recording), true);
        if (!best_) try_other_rates(recording);
        if (!best_) throw Error(Fault::bad_format, "{}", refusal_);
        damage_.recorded_seconds = static_cast<double>(recording.length()) / best_->nominal_rate;
        best_->damage = std::move(damage_);
        return {std::make_shared<const LoopCapture>(std::move(*best_)), std::move(pieces_), best_first_};
    }

    [[nodiscard]] double rate_of(const Recording& recording) const {
        const std::optional<double> rate = source_.rate ? source_.rate : recording.rate;
        if (!rate) {
            throw Error(Fault::bad_format, "{}; give the nominal rate",
                        recording.rate_problem.empty() ? "it does not give its sample rate" : recording.rate_problem);
        }
        if (*rate >= quick_loop::least_device_rate && *rate <= most_rate) return *rate;
        throw Error(Fault::bad_format,
                    "its rate of {:g} Hz is outside the {:g} to {:g} Hz at which the loop can be read", *rate,
                    quick_loop::least_device_rate, most_rate);
    }

private:
    [[nodiscard]] std::size_t piece_size(const Recording& recording) const {
        constexpr double piece_seconds = 1200;
        constexpr double most_samples = 1 << 22;
        return 8 * static_cast<std::size_t>(std::min(piece_seconds * rate_of(recording), most_samples) / 8);
    }

    void search(const Recording& recording, std::size_t first, double rate, bool is_last) {
        const std::size_t size = piece_size(recording);
        const double scale = scale_of(recording);
        const auto piece = std::span{recording.values}.subspan(first, std::min(size, recording.values.size() - first));
        std::vector<float> values{piece.begin(), piece.end()};
        const std::optional<Finding> encoding = quick_loop::mend_encoding(values, rate);
        values = in_volts(std::move(values), scale);
        const double start = static_cast<double>(recording.dropped + first) / rate;
        const double length = static_cast<double>(size) / rate;
        try {
            LoopCapture capture = quick_loop::examine_capture(
                {values, rate}, {.unit = scale == 0 ? "units" : "V", .start = start, .share = share_});
            if (encoding) capture.damage.add(*encoding);
            const Span own{start == 0 ? -HUGE_VAL : start + length / 8, is_last ? HUGE_VAL : start + length * 7 / 8};
            damage_.add(capture.damage, own);
            pieces_.push_back(
                {recording.dropped + first, values.size(), rate, capture.track, capture.damage.examined, own});
            pieces_.back().track.smoothed = {capture.track.smoothed.front(), capture.track.smoothed.back()};
            if (best_ && capture.track.seen.length() <= best_->track.seen.length() + 1) return;
            best_ = std::move(capture);
            best_first_ = pieces_.back().first;
        } catch (const quick_loop::NoLoop& reason) {
            if (refusal_.empty()) refusal_ = reason.what();
        } catch (const Unmeasurable& reason) {
            refusal_ = reason.what();
        }
    }

    /// In the last piece.
    void try_other_rates(const Recording& recording) {
        const std::optional<double> rate = quick_loop::rate_that_fits(recording.values, most_rate);
        if (!rate || std::abs(*rate / rate_of(recording) - 1) < quick_loop::most_clock_error / 2) return;
        damage_ = {{quick_loop::rate_finding({recording.values, *rate}, rate_of(recording))}};
        search(recording, 0, *rate, true);
    }

    const WaveformSource& source_;
    double share_;
    std::optional<LoopCapture> best_;
    std::uint64_t best_first_ = 0;
    std::vector<quick_loop::LoopPiece> pieces_;
    Damage damage_;
    std::string refusal_;
};

/// Without a scale the gain has no limit, which is not what the maker of a file in volts expects.
void refuse_unread_volts(const Recording& recording, const WaveformSource& source) {
    if (source.volts_per_unit || recording.volts_per_unit) return;
    const Interpretation& reading = recording.reading;
    const std::string label = reading.channel < reading.channels.size() ? reading.channels[reading.channel] : "";
    for (const std::string& text : {recording.stated_unit, label}) {
        if (!mentions_volts(text)) continue;
        throw Error(Fault::bad_format,
                    "the unit in \"{}\" seems to be a voltage, and cannot be read; give the scale, which is 1E-6 for "
                    "microvolts, or 0 to grade the gain with no limit",
                    to_utf8(fmt::format("{:.40}", text)));
    }
}

DeviceExport read_with(const UserFiles& files, const WaveformSource& source, const Drain& drain,
                       const std::function<quick_loop::FoundLoop(Recording&)>& finish) {
    check_file_name(source.name);
    const std::filesystem::path path = main_file(files, source.name);
    std::string channel;
    try {
        Recording recording = read_recording(
            path, source, [&](const std::string& name) { return files.find_companion(name); }, drain);
        if (recording.reading.channels.size() > 1) channel = to_utf8(channel_text(recording.reading)) + ": ";
        refuse_unread_volts(recording, source);
        quick_loop::FoundLoop loop = finish(recording);
        recording.companions.insert(recording.companions.begin(), path);
        const LoopSearch search{source, 1};
        const double rate = search.rate_of(recording);
        return {std::move(loop),
                rate,
                search.scale_of(recording),
                static_cast<double>(recording.length()) / rate,
                recording.reading,
                channel_text(recording.reading),
                std::move(recording.companions)};
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}{}", source.name, channel, error.what());
    }
}

}  // namespace

std::string DeviceExport::description() const {
    std::string text =
        fmt::format("{}, {}, {:.7g} Hz, {}, {:g} s", reading.format, channels, stated_rate,
                    volts_per_unit == 0 ? "no scale" : fmt::format("{:g} V a unit", volts_per_unit), seconds);
    for (const std::string& caution : reading.cautions) text += "; " + caution;
    return to_utf8(std::move(text));
}

std::vector<float> in_volts(std::vector<float> values, double scale) {
    for (float& value : values) {
        value = static_cast<float>(value * (scale == 0 ? 1 : scale));
        if (!std::isfinite(value)) value = NAN;
    }
    return values;
}

DeviceExport read_export(const UserFiles& files, const WaveformSource& source, double share) {
    LoopSearch search{source, share};
    return read_with(
        files, source, [&](Recording& so_far) { search.drain(so_far); },
        [&](Recording& recording) { return search.finish(recording); });
}

WholeExport read_whole_export(const UserFiles& files, const WaveformSource& source) {
    WholeExport file;
    file.about = read_with(files, source, {}, [&](Recording& recording) {
        if (recording.values.empty()) throw Error(Fault::bad_format, "it holds no samples");
        file.values = recording.values;
        return quick_loop::FoundLoop{};
    });
    return file;
}

}  // namespace ecgtester
