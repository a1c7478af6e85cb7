// libedf refuses a whole file for any flaw in its header, and recorders make many: a record count left at -1, an unused
// channel without samples or range, a micro sign, a malformed date. It also clips values to the range that the header
// gives, and has no EDF+D. So this reads just what one signal needs.
#include "instrument/formats/edf.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/channels.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester {
namespace {

constexpr std::size_t block = 256;  // the fixed header, and each signal's

/// The header has each field for all the signals, then the next field.
enum Field : std::size_t {
    label,
    transducer,
    dimension,
    physical_min,
    physical_max,
    digital_min,
    digital_max,
    filter,
    samples,
    reserved
};
constexpr std::array<std::size_t, 10> field_sizes{16, 80, 8, 8, 8, 8, 8, 80, 8, 32};

std::string field_text(std::string_view bytes) {
    std::string text{bytes};
    std::ranges::replace(text, '\0', ' ');
    return std::string{trim(to_utf8(std::move(text)))};
}

std::string with_decimal_point(std::string text) {
    std::ranges::replace(text, ',', '.');
    return text;
}

std::int64_t whole_number(const std::string& text, std::string_view what, double min) {
    const double value = parse_number(text).value_or(NAN);
    if (value >= min && value < 1e8 && value == std::floor(value)) return static_cast<std::int64_t>(value);
    throw Error(Fault::bad_format, "its {} is \"{}\"", what, text);
}

/// Just enough of the header to find one signal's bytes.
class Layout {
public:
    explicit Layout(const File& file) : file_(file), header_(block, '\0') {
        file.read_at(0, header_);
        signals_ = static_cast<std::size_t>(whole_number(fixed(252, 4), "number of signals", 0));
        header_.resize(block * (1 + signals_));
        if (file.size() < header_.size()) {
            throw Error(Fault::bad_format, "it is truncated: its header takes {} bytes, and it has {}", header_.size(),
                        file.size());
        }
        file.read_at(0, header_);
        for (std::size_t signal = 0; signal < signals_; ++signal) {
            offsets_.push_back(offsets_.back() + samples_per_record(signal) * sample_size());
        }
    }

    [[nodiscard]] std::size_t signals() const { return signals_; }
    [[nodiscard]] std::string text(std::size_t signal, Field field) const {
        std::size_t start = block;
        for (std::size_t earlier = 0; earlier < field; ++earlier) start += signals_ * field_sizes[earlier];
        return fixed(start + signal * field_sizes[field], field_sizes[field]);
    }
    [[nodiscard]] std::uint64_t samples_per_record(std::size_t signal) const {
        return static_cast<std::uint64_t>(whole_number(text(signal, samples), "number of samples in a record", 0));
    }

    /// Some signal must have samples.
    [[nodiscard]] std::uint64_t records() const {
        const std::uint64_t present = (file_.size() - header_.size()) / offsets_.back();
        const std::int64_t declared = whole_number(fixed(236, 8), "number of records", -1);
        if (std::cmp_less(present, declared)) {
            throw Error(Fault::bad_format,
                        "it is truncated: its header gives {} records ({} bytes), and it holds {} ({} bytes)", declared,
                        header_.size() + static_cast<std::uint64_t>(declared) * offsets_.back(), present, file_.size());
        }
        return declared < 0 ? present : static_cast<std::uint64_t>(declared);
    }

    [[nodiscard]] double number(std::size_t signal, Field field) const {
        return parse_number(with_decimal_point(text(signal, field))).value_or(NAN);
    }
    [[nodiscard]] double record_seconds() const {
        return parse_number(with_decimal_point(fixed(244, 8))).value_or(NAN);
    }
    [[nodiscard]] bool may_have_gaps() const { return fixed(192, 5).ends_with("+D"); }
    [[nodiscard]] bool holds_annotations(std::size_t signal) const {
        return text(signal, label).ends_with("DF Annotations");
    }
    /// BDF has three bytes.
    [[nodiscard]] std::size_t sample_size() const { return header_.front() == '0' ? 2 : 3; }

    void read(std::uint64_t record, std::size_t signal, std::string& bytes) const {
        bytes.resize(static_cast<std::size_t>(offsets_[signal + 1] - offsets_[signal]));
        file_.read_at(header_.size() + record * offsets_.back() + offsets_[signal], bytes);
    }

private:
    [[nodiscard]] std::string fixed(std::size_t start, std::size_t size) const {
        return field_text(std::string_view{header_}.substr(start, size));
    }

    const File& file_;
    std::string header_;
    std::size_t signals_ = 0;
    std::vector<std::uint64_t> offsets_{0};  ///< Of each signal within a record, and of the record's end.
};

std::size_t choose_signal(const Layout& layout, const WaveformSource& source, Interpretation& reading) {
    std::vector<std::size_t> signals;
    std::vector<ChannelTraits> candidates;
    for (std::size_t signal = 0; signal < layout.signals(); ++signal) {
        if (layout.holds_annotations(signal)) continue;
        signals.push_back(signal);
        candidates.push_back({.label = layout.text(signal, label),
                              .in_volts = volts_in(layout.text(signal, dimension)).has_value(),
                              .trend = layout.samples_per_record(signal) == 0 ? ChannelTraits::Trend::still
                                                                              : ChannelTraits::Trend::varies});
    }
    return signals[pick_channel(source.channel, candidates, reading)];
}

/// In EDF+D, a record's first annotation is the time at which it starts.
class Onsets {
public:
    explicit Onsets(const Layout& layout) : layout_(layout) {
        while (signal_ < layout.signals() && !layout.holds_annotations(signal_)) ++signal_;
    }

    double of(std::uint64_t record) {
        if (signal_ < layout_.signals()) layout_.read(record, signal_, bytes_);
        if (const auto seconds = parse_number(std::string_view{bytes_}.substr(0, bytes_.find_first_of("\x14\x15"))))
            return *seconds;
        throw Error(Fault::bad_format, "it may have gaps (EDF+D), and record {} does not say when it starts",
                    record + 1);
    }

private:
    const Layout& layout_;
    std::size_t signal_ = 0;
    std::string bytes_;
};

/// Leaves room before a record that starts `seconds` after the first.
void open_gap_before(std::uint64_t record, double seconds, std::uint64_t samples_per_record, Recording& recording) {
    const double start = std::round(seconds * *recording.rate);
    const auto filled = static_cast<double>(recording.length());
    if (start < filled - 1)
        throw Error(Fault::bad_format, "record {} starts before the one before it has ended", record + 1);
    if (start <= filled) return;
    check_gaps(record * samples_per_record, start - static_cast<double>(record * samples_per_record));
    recording.fill_to(static_cast<std::uint64_t>(start));
    recording.has_time_gaps = true;
}

void read_signal(const Layout& layout, std::size_t signal, Recording& recording) {
    const double lowest_code = layout.number(signal, digital_min);
    const double highest_code = layout.number(signal, digital_max);
    const double step =
        (layout.number(signal, physical_max) - layout.number(signal, physical_min)) / (highest_code - lowest_code);
    const double offset = layout.number(signal, physical_max) / step - highest_code;
    const double ticks = std::round(layout.record_seconds() * 1e7);  // of 100 ns, so that 0.08 s is exact
    if (!(highest_code > lowest_code && std::isnormal(step) && ticks > 0)) {
        throw Error(Fault::bad_format,
                    "the channel's physical or digital range, or the duration of a record, is not valid");
    }
    const std::uint64_t per_record = layout.samples_per_record(signal);
    recording.rate = static_cast<double>(per_record) * 1e7 / ticks;

    const std::size_t size = layout.sample_size();
    const std::uint64_t records = layout.records();
    Onsets onsets{layout};
    const std::optional<double> first_onset = layout.may_have_gaps() ? std::optional{onsets.of(0)} : std::nullopt;
    std::size_t beyond_range = 0;
    std::string bytes;
    for (std::uint64_t record = 0; record < records; ++record) {
        if (first_onset) open_gap_before(record, onsets.of(record) - *first_onset, per_record, recording);
        recording.expect(recording.length() + (records - record) * per_record);
        layout.read(record, signal, bytes);
        for (std::size_t start = 0; start < bytes.size(); start += size) {
            std::uint32_t word = 0;
            for (std::size_t i = 0; i < size; ++i)
                word = word >> 8U | std::uint32_t{static_cast<unsigned char>(bytes[start + i])} << 24U;
            const double code = static_cast<std::int32_t>(word) >> (32 - 8 * size);
            beyond_range += code < lowest_code || code > highest_code ? 1U : 0U;
            recording.add(static_cast<float>(step * (offset + code)));
        }
    }
    if (beyond_range > 0) {
        recording.reading.cautions.push_back(
            fmt::format("{} samples are beyond its digital range of {:g} to {:g}, and play unclipped", beyond_range,
                        lowest_code, highest_code));
    }
}

}  // namespace

bool looks_like_edf(std::string_view start) {
    return start.size() >= block &&
           (start.starts_with("\xFF"
                              "BIOSEMI") ||
            (start.starts_with("0       ") && start.substr(0, block).find_first_of("\r\n") == std::string_view::npos &&
             parse_number(trim(start.substr(252, 4))) && parse_number(trim(start.substr(184, 8)))));
}

Recording read_edf(const std::filesystem::path& path, const WaveformSource& source, const Drain& drain) {
    const File file{path, File::Mode::read};
    const Layout layout{file};
    Recording recording{.drain = drain};
    const std::size_t signal = choose_signal(layout, source, recording.reading);
    recording.stated_unit = layout.text(signal, dimension);
    recording.volts_per_unit = volts_in(recording.stated_unit);
    if (layout.samples_per_record(signal) > 0 && layout.records() > 0) read_signal(layout, signal, recording);
    return recording;
}

}  // namespace ecgtester
