#include "instrument/measure/leads/lead_export.hpp"

#include <mutex>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/reader.hpp"
#include "instrument/formats/units.hpp"
#include "instrument/storage/waveform_library.hpp"

namespace ecgtester::leads {
namespace {

using quick_loop::LoopPiece;

class ChannelFile {
public:
    ChannelFile(const UserFiles& files, WaveformSource source)
        : files_(files), source_(std::move(source)), path_(main_file(files, source_.name)) {}

    /// It reads no further than it must.
    [[nodiscard]] Interpretation interpretation() const {
        struct Enough {
            Interpretation reading;
        };
        try {
            return read(0, [](const Recording& so_far) { throw Enough{so_far.reading}; })
                .reading;  // NOLINT(*-exception-baseclass)
        } catch (const Enough& enough) {
            return enough.reading;
        }
    }

    [[nodiscard]] quick_loop::FoundLoop search(const Channel& channel, double share) {
        WaveformSource one = source_;
        one.channel = channel.index + 1;
        return (reference_ = read_export(files_, one, share)).loop;
    }

    void read_pieces(const Channel& channel, const std::vector<LoopPiece>& pieces,
                     const ChannelSource::Visit& visit) const {
        auto next = pieces.begin();
        const auto drain = [&](Recording& recording) {
            for (; next != pieces.end() && recording.length() >= next->first + next->size; ++next) {
                const auto values = std::span{recording.values}.subspan(next->first - recording.dropped, next->size);
                visit(*next, in_volts({values.begin(), values.end()}, scale_of(channel, recording)));
            }
            recording.drop(std::min(next == pieces.end() ? recording.length() : next->first, recording.length()) -
                           recording.dropped);
        };
        // A channel whose last cells are empty ends early.
        Recording recording = read(channel.index, drain);
        recording.fill_to(pieces.back().first + pieces.back().size);
        drain(recording);
    }

    [[nodiscard]] const DeviceExport& reference() const { return reference_; }

private:
    [[nodiscard]] Recording read(std::size_t index, const Drain& drain) const {
        WaveformSource one = source_;
        one.channel = index + 1;
        const auto locate = [&](const std::string& name) {
            const std::scoped_lock lock{files_mutex_};
            return files_.find_companion(name);
        };
        try {
            return read_recording(path_, one, locate, drain);
        } catch (const Error& error) {
            throw Error(error.fault(), "{}: {}", source_.name, error.what());
        }
    }

    /// Throws unless the channel can be compared with the reference.
    [[nodiscard]] double scale_of(const Channel& channel, const Recording& recording) const {
        const double scale = source_.volts_per_unit.value_or(recording.volts_per_unit.value_or(0));
        if ((scale == 0) != (reference_.volts_per_unit == 0))
            throw Error(Fault::bad_format,
                        "only some of its channels have a unit, and {} differs; give the scale of all", channel.label);
        constexpr double rounding = 1e-3;
        if (const auto rate = source_.rate ? source_.rate : recording.rate;
            rate && std::abs(*rate / reference_.stated_rate - 1) > rounding)
            throw Error(Fault::bad_format,
                        "the channel {} has another rate than the others; grade it alone, by its number",
                        channel.label);
        return scale;
    }

    const UserFiles& files_;
    mutable std::mutex files_mutex_;  ///< That view is for one thread at a time.
    WaveformSource source_;
    std::filesystem::path path_;
    DeviceExport reference_;
};

/// Such a column is no channel, so the device would pass without it.
void refuse_empty_leads(const Interpretation& reading, const Wiring& wiring, const std::string& file) {
    for (const std::string& name : reading.empty_signals) {
        const std::optional<Weights> lead = lead_in(name);
        const bool is_wanted =
            wiring.is_parallel ? lead || volts_in(columns::unit_part(name)) : lead && wiring.connects(*lead);
        if (!is_wanted) continue;
        throw Error(
            Fault::bad_format,
            "{}: the column \"{:.40}\" has no numbers in most rows, so that lead is dead or was not exported; to "
            "grade the others without it, delete the column",
            file, to_utf8(name));
    }
}

}  // namespace

std::vector<OfferedChannel> offered_channels(const Interpretation& reading) {
    std::vector<OfferedChannel> offered;
    for (std::size_t i = 0; i < reading.channels.size(); ++i)
        offered.push_back({to_utf8(reading.channels[i]), i >= reading.may_be_ecg.size() || reading.may_be_ecg[i]});
    return offered;
}

LeadExport read_lead_export(const UserFiles& files, const WaveformSource& source, const WiringPtr& wiring) {
    check_file_name(source.name);
    ChannelFile file{files, source};
    const Interpretation reading = file.interpretation();
    refuse_empty_leads(reading, *wiring, source.name);
    std::vector<OfferedChannel> offered = offered_channels(reading);
    const Plan plan = plan_at_once(wiring, offered);
    ChannelLoops loops = examine_channels(
        {std::bind_front(&ChannelFile::search, &file), std::bind_front(&ChannelFile::read_pieces, &file)},
        plan.channels, *wiring, Depth::whole);
    DeviceExport whole = file.reference();
    whole.channels = fmt::format("{} of its {} channels", plan.channels.size(), offered.size());
    return {std::move(whole), std::move(offered), std::move(loops)};
}

}  // namespace ecgtester::leads
