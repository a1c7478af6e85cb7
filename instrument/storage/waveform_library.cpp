#include "instrument/storage/waveform_library.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "instrument/base/error.hpp"
#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/reader.hpp"

namespace ecgtester {
namespace {

/// Draws a straight line across each run of missing samples.
std::vector<Gap> bridge_gaps(std::vector<float>& values) {
    const auto absent = [](float value) { return std::isnan(value); };
    std::vector<Gap> gaps;
    for (auto gap = std::ranges::find_if(values, absent); gap != values.end();
         gap = std::find_if(gap, values.end(), absent)) {
        const auto after = std::find_if_not(gap, values.end(), absent);
        if (gap == values.begin() && after == values.end())
            throw Error(Fault::bad_format, "every sample of the channel is missing");
        gaps.push_back({static_cast<std::size_t>(gap - values.begin()), static_cast<std::size_t>(after - gap)});
        const float from = gap == values.begin() ? *after : *std::prev(gap);
        const float to = after == values.end() ? from : *after;
        const auto steps = static_cast<double>(after - gap + 1);
        for (double step = 1; gap != after; ++gap, ++step)
            *gap = static_cast<float>(std::lerp<double>(from, to, step / steps));
    }
    return gaps;
}

std::string gaps_text(const Waveform& waveform) {
    const std::span<const Gap> gaps = waveform.volts.gaps();
    const std::size_t first = gaps.front().first;
    const bool several = gaps.size() > 1;
    return fmt::format("{} missing sample{} bridged in {} gap{} at {}", waveform.missing_samples,
                       waveform.missing_samples > 1 ? "s" : "", gaps.size(), several ? "s, the first" : "",
                       waveform.rate > 0 ? fmt::format("{:g} s", static_cast<double>(first) / waveform.rate)
                                         : fmt::format("sample {}", first));
}

/// Says what is missing, and shows the command that supplies it.
void check_complete(const Recording& recording, const WaveformSource& source) {
    const bool lacks_rate = !source.rate && !recording.rate;
    const bool lacks_unit = !source.volts_per_unit && !recording.volts_per_unit;
    if (!lacks_rate && !lacks_unit) return;
    std::string problem = lacks_unit ? "it does not give its unit" : "it does not give its sample rate";
    if (lacks_rate && !recording.rate_problem.empty()) {
        problem = recording.rate_problem + (lacks_unit ? ", and it does not give its unit" : "");
    } else if (lacks_rate && lacks_unit) {
        problem = "it gives neither its sample rate nor its unit";
    }
    if (recording.reading.channels.size() > 1) problem = channel_text(recording.reading) + ": " + problem;
    throw Error(Fault::bad_format, "{}; load it with FILE <name>,{},{}{}", problem,
                source.channel ? "<channel>" : "DEF", lacks_rate || source.rate ? "<rate>" : "DEF",
                lacks_unit || source.volts_per_unit ? ",<volts per unit>, which is 1E-3 for mV" : "");
}

/// Also checks that they are finite.
std::string sha256_of_volts(const WaveformVolts& volts) {
    constexpr std::size_t piece_size = 65536;
    return sha256_of_pieces(in_pieces(0, volts.size(), piece_size, [&](std::uint64_t first, std::size_t count) {
        const std::vector<float> piece = volts.piece(static_cast<std::size_t>(first), count);
        const auto wrong = std::ranges::find_if_not(piece, [](float value) { return std::isfinite(value); });
        if (wrong != piece.end()) {
            throw Error(Fault::bad_format, "sample {} is not a finite number",
                        first + static_cast<std::uint64_t>(wrong - piece.begin()));
        }
        return std::string{reinterpret_cast<const char*>(piece.data()), count * sizeof(float)};
    }));
}

/// A waveform whose scale the user gave, at another one.
Waveform rescaled(Waveform waveform, double volts_per_unit) {
    waveform.source.volts_per_unit = waveform.volts_per_unit = volts_per_unit;
    waveform.set_volts(WaveformVolts{waveform.volts.shared(), volts_per_unit});
    waveform.samples_sha256 = sha256_of_volts(waveform.volts);
    return waveform;
}

/// Of the values that it shares with others.
const std::string& shared_sha256(const Waveform& waveform) {
    return waveform.unscaled_sha256.empty() ? waveform.samples_sha256 : waveform.unscaled_sha256;
}

Waveform finish(Recording recording, const WaveformSource& source, std::string file_sha256) {
    if (recording.values.empty()) throw Error(Fault::bad_format, "it holds no samples");
    if (!source.shape_only) check_complete(recording, source);
    const std::optional<double> rate = source.rate ? source.rate : recording.rate;
    if (rate && !(*rate >= min_waveform_rate && *rate <= max_waveform_rate)) {
        throw Error(Fault::bad_format, "its rate of {:g} Hz is outside {:g} to {:g} Hz", *rate, min_waveform_rate,
                    max_waveform_rate);
    }
    Waveform waveform{.source = source, .file_sha256 = std::move(file_sha256), .rate = rate.value_or(0)};
    std::vector<Gap> gaps = bridge_gaps(recording.values);
    for (const Gap& gap : gaps) waveform.missing_samples += gap.count;
    waveform.reading = std::move(recording.reading);
    // A label goes into replies, which end at a line feed.
    for (std::string& label : waveform.reading.channels) {
        label = to_utf8(fmt::format("{:.200}", label));
        std::ranges::replace_if(
            label, [](unsigned char c) { return c < ' '; }, '?');
    }
    if (!source.volts_per_unit) {
        waveform.volts_per_unit = recording.volts_per_unit.value_or(0);
        const double volts_per_unit = recording.volts_per_unit.value_or(1);
        for (float& value : recording.values) value = static_cast<float>(value * volts_per_unit);
    }
    recording.values.shrink_to_fit();
    waveform.set_volts(
        WaveformVolts{std::make_shared<const SharedSamples>(std::move(recording.values), std::move(gaps))});
    waveform.samples_sha256 = sha256_of_volts(waveform.volts);
    if (recording.has_time_gaps) waveform.reading.cautions.push_back(gaps_text(waveform));
    if (!source.volts_per_unit) return waveform;
    waveform.unscaled_sha256 = waveform.samples_sha256;
    return rescaled(std::move(waveform), *source.volts_per_unit);
}

/// As a release that closed gaps up would have saved it.
std::string sha256_without_gaps(const Waveform& waveform) {
    std::vector<float> present;
    const std::span<const Gap> gaps = waveform.volts.gaps();
    auto gap = gaps.begin();
    for (std::size_t i = 0; i < waveform.volts.size(); ++i) {
        if (gap != gaps.end() && i == gap->first) i += gap++->count;
        if (i < waveform.volts.size()) present.push_back(waveform.volts[i]);
    }
    return sha256(std::as_bytes(std::span{present}));
}

template <class Work>
Waveform naming_the_file(const WaveformSource& source, Work work) {
    try {
        return work();
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", source.name, error.what());
    }
}

bool is_same_but_for_scale(WaveformSource one, const WaveformSource& other) {
    if (one.volts_per_unit && other.volts_per_unit) one.volts_per_unit = other.volts_per_unit;
    return one == other;
}

/// Whether the files that a waveform was read from are the ones that this job finds.
bool is_current(const Waveform& waveform, const UserFiles& files) {
    try {
        return std::ranges::all_of(waveform.files, [&](const SourceFile& file) {
            const bool is_main = &file == &waveform.files.front();
            return file ==
                   files.source(is_main ? main_file(files, waveform.source.name) : files.find_companion(file.name),
                                file.role);
        });
    } catch (const Error&) {
        return false;  // Reading it afresh says what is missing.
    }
}

}  // namespace

std::filesystem::path main_file(const UserFiles& files, const std::string& name) {
    const std::filesystem::path typed{name};
    const std::string extension = lower_case(typed.extension().string());
    if (extension.empty() || extension == ".dat" || extension == ".mat") {
        try {
            std::filesystem::path header = files.find_companion(typed.stem().string() + ".hea");
            // A file that was sent for one job is not part of a record that somebody else has stored.
            if (files.is_temporary(name) && !files.is_temporary(header.filename())) return files.find(name);
            const auto names_it = [&](const std::string& file) { return lower_case(file) == lower_case(name); };
            if (extension != ".mat" || std::ranges::any_of(companions_of(header), names_it)) return header;
        } catch (const Error&) {
            // Then it is a file of its own.
        }
    }
    return files.find(name);
}

std::string channel_text(const Interpretation& reading) {
    const std::string& label = reading.channels.at(reading.channel);
    return fmt::format("channel {} of {}{}", reading.channel + 1, reading.channels.size(),
                       label.empty() ? "" : fmt::format(" ({:.60})", label));
}

std::string description_of(const Waveform& waveform) {
    const double unit = waveform.volts_per_unit;
    std::string text = fmt::format("{}: {}, {}, {:.7g} Hz, {}, {} samples ({:g} s)", waveform.source.name,
                                   waveform.reading.format, channel_text(waveform.reading), waveform.rate,
                                   unit == 1      ? "in V"
                                   : unit == 1e-3 ? "in mV"
                                   : unit == 1e-6 ? "in uV"
                                                  : fmt::format("{:g} V a unit", unit),
                                   waveform.volts.size(), static_cast<double>(waveform.volts.size()) / waveform.rate);
    const std::string gaps = waveform.volts.gaps().empty() ? "no gaps" : gaps_text(waveform);
    text += ", " + gaps;
    for (const std::string& caution : waveform.reading.cautions) {
        if (caution != gaps) text += "; " + caution;
    }
    return text;
}

Waveform read_waveform(const UserFiles& files, const WaveformSource& source) {
    check_file_name(source.name);
    const std::filesystem::path path = main_file(files, source.name);
    return naming_the_file(source, [&] {
        Recording recording =
            read_recording(path, source, [&](const std::string& name) { return files.find_companion(name); });
        std::vector<std::filesystem::path> paths = std::move(recording.companions);
        paths.insert(paths.begin(), path);
        std::vector<SourceFile> sources;
        sources.reserve(paths.size());
        for (const std::filesystem::path& each : paths)
            sources.push_back(files.source(each, SourceFile::Role::stimulus));
        Waveform waveform =
            finish(std::move(recording), source, paths.size() == 1 ? sources.front().sha256 : sha256_of_files(paths));
        waveform.files = std::move(sources);
        return waveform;
    });
}

WaveformPtr WaveformLibrary::load(const UserFiles& files, const WaveformSource& source) {
    check_file_name(source.name);
    WaveformPtr earlier = already_read(files, source);
    if (!earlier) return share(read_waveform(files, source));
    if (earlier->source == source) return earlier;
    return share(naming_the_file(source, [&] { return rescaled(*earlier, source.volts_per_unit.value_or(1)); }));
}

void WaveformLibrary::load_named(const UserFiles& files, const std::vector<Change*>& changes) {
    std::vector<WaveformPtr> loaded;
    for (Change* change : changes) {
        change->load_waveforms([&](const Waveform& named) {
            const auto earlier = std::ranges::find(loaded, named.source, &Waveform::source);
            return earlier != loaded.end() ? *earlier : loaded.emplace_back(load_as_before(files, named));
        });
    }
}

WaveformPtr WaveformLibrary::load_as_before(const UserFiles& files, const Waveform& named) {
    constexpr std::size_t most_tried = 32;
    if (named.samples_sha256.empty() || !named.source.channel) return load(files, named.source);
    WaveformSource source = named.source;
    const auto try_loading = [&]() -> WaveformPtr {
        try {
            return load(files, source);
        } catch (const Error&) {
            return nullptr;
        }
    };
    WaveformPtr as_named = try_loading();
    const auto is_as_before = [&](const WaveformPtr& w) {
        return w && (w->samples_sha256 == named.samples_sha256 || sha256_without_gaps(*w) == named.samples_sha256);
    };
    if (is_as_before(as_named)) return as_named;
    std::size_t channels = most_tried;
    WaveformPtr other = as_named;
    for (std::size_t number = 1; number <= channels && !(other && other->file_sha256 != named.file_sha256); ++number) {
        source.channel = number;
        other = try_loading();
        if (is_as_before(other)) return other;
        if (other) channels = std::min(channels, other->reading.channels.size());
    }
    return as_named ? as_named : load(files, named.source);
}

WaveformPtr WaveformLibrary::already_read(const UserFiles& files, const WaveformSource& source) {
    WaveformPtr latest;
    {
        const std::scoped_lock lock{mutex_};
        for (const auto& weak : in_use_) {
            WaveformPtr other = weak.lock();
            if (!other || !is_same_but_for_scale(other->source, source)) continue;
            if (!latest || other->source == source || latest->source != source) latest = std::move(other);
        }
    }
    return latest && is_current(*latest, files) ? latest : nullptr;
}

WaveformPtr WaveformLibrary::share(Waveform waveform) {
    const std::scoped_lock lock{mutex_};
    std::erase_if(in_use_, [](const auto& weak) { return weak.expired(); });
    std::set<std::shared_ptr<const SharedSamples>> loaded;
    for (const auto& weak : in_use_) {
        WaveformPtr other = weak.lock();
        if (!other) continue;
        if (other->source == waveform.source && other->files == waveform.files) return other;
        const std::shared_ptr<const SharedSamples>& samples = other->volts.shared();
        if (loaded.insert(samples).second && shared_sha256(*other) == shared_sha256(waveform) &&
            samples->gaps == waveform.volts.shared()->gaps) {
            waveform.set_volts(WaveformVolts{samples, waveform.source.volts_per_unit.value_or(1)});
        }
    }
    loaded.insert(waveform.volts.shared());
    std::size_t total = 0;
    for (const auto& samples : loaded) total += samples->values.size();
    if (total > max_loaded_samples) {
        throw Error(Fault::too_large,
                    "with {}, the loaded waveforms would have {} samples, and the limit is {}; unload others with "
                    "SEQ:CLE or FILE \"\"",
                    waveform.source.name, total, max_loaded_samples);
    }
    auto shared = std::make_shared<const Waveform>(std::move(waveform));
    in_use_.emplace_back(shared);
    return shared;
}

}  // namespace ecgtester
