// libedf refuses a whole file for any flaw in its header, and recorders make many: a record count left at -1, an unused
// channel without samples or range, a micro sign, a malformed date. So it is given a clean copy of the one signal.
#include "instrument/formats/edf.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/libedf.hpp"
#include "transport/descriptor.hpp"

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
        if (fixed(192, 5).ends_with("+D"))
            throw Error(Fault::bad_format, "it has gaps in time (EDF+D); convert it to EDF+C first");
        for (std::size_t signal = 0; signal < signals_; ++signal) {
            offsets_.push_back(offsets_.back() + samples_per_record(signal) * (is_bdf() ? 3 : 2));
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

    void copy_signal(std::size_t signal, File& copy) const {
        const std::uint64_t count = records();
        const auto number = [&](Field field) { return fmt::format("{:8}", with_decimal_point(text(signal, field))); };
        copy.append(fmt::format("{:8}{:160}01.01.0000.00.00{:<8}{:44}{:<8}{:8}{:<4}",
                                is_bdf() ? "\xFF"
                                           "BIOSEMI"
                                         : "0",
                                "", 2 * block, "", count, with_decimal_point(fixed(244, 8)), 1));
        copy.append(fmt::format("{:104}{}{}{}{}{:80}{:<8}{:32}", "signal", number(physical_min), number(physical_max),
                                number(digital_min), number(digital_max), "", samples_per_record(signal), ""));
        std::string bytes(static_cast<std::size_t>(offsets_[signal + 1] - offsets_[signal]), '\0');
        for (std::uint64_t record = 0; record < count; ++record) {
            file_.read_at(header_.size() + record * offsets_.back() + offsets_[signal], bytes);
            copy.append(bytes);
        }
    }

private:
    [[nodiscard]] bool is_bdf() const { return header_.front() != '0'; }
    [[nodiscard]] std::string fixed(std::size_t start, std::size_t size) const {
        return field_text(std::string_view{header_}.substr(start, size));
    }

    const File& file_;
    std::string header_;
    std::size_t signals_ = 0;
    std::vector<std::uint64_t> offsets_{0};  ///< Of each signal within a record, and of the record's end.
};

std::size_t choose_signal(const Layout& layout, const WaveformSource& source) {
    std::vector<std::size_t> channels;
    std::vector<std::string> labels;
    for (std::size_t signal = 0; signal < layout.signals(); ++signal) {
        const bool empty = layout.samples_per_record(signal) == 0;
        if (layout.text(signal, label).ends_with("DF Annotations") || (empty && !source.channel)) continue;
        channels.push_back(signal);
        labels.push_back(layout.text(signal, label));
    }
    return channels[pick_channel(source.channel, labels)];
}

Recording read_only_signal(const std::string& path) {
    const auto header = std::make_unique<edf_hdr_struct>();
    const EdfHandle file{[&] {
        return edfopen_file_readonly(path.c_str(), header.get(), EDFLIB_DO_NOT_READ_ANNOTATIONS) == 0 ? header->handle
                                                                                                      : -1;
    }};
    if (file.get() < 0 || header->datarecord_duration <= 0) {
        throw Error(Fault::bad_format,
                    "the channel's physical or digital range, or the duration of a record, is not valid");
    }
    Recording recording{.rate = header->signalparam[0].smp_in_datarecord * static_cast<double>(EDFLIB_TIME_DIMENSION) /
                                static_cast<double>(header->datarecord_duration)};
    std::vector<double> piece(16384);
    for (int count = 0;
         (count = edfread_physical_samples(file.get(), 0, static_cast<int>(piece.size()), piece.data())) > 0;) {
        recording.values.insert(recording.values.end(), piece.begin(), piece.begin() + count);
    }
    return recording;
}

}  // namespace

bool looks_like_edf(std::string_view start) {
    return start.size() >= block &&
           (start.starts_with("\xFF"
                              "BIOSEMI") ||
            (start.starts_with("0       ") && start.substr(0, block).find_first_of("\r\n") == std::string_view::npos &&
             parse_number(trim(start.substr(252, 4))) && parse_number(trim(start.substr(184, 8)))));
}

Recording read_edf(const std::filesystem::path& path, const WaveformSource& source) {
    const File file{path, File::Mode::read};
    const Layout layout{file};
    const std::size_t signal = choose_signal(layout, source);
    if (layout.samples_per_record(signal) == 0 || layout.records() == 0) return {};
    check_length(layout.records() * layout.samples_per_record(signal));

    const transport::Descriptor memory{::memfd_create("signal", MFD_CLOEXEC)};
    const std::string copy_path = fmt::format("/proc/self/fd/{}", memory.get());
    File copy{copy_path, File::Mode::update};
    layout.copy_signal(signal, copy);
    Recording recording = read_only_signal(copy_path);
    recording.volts_per_unit = volts_in(layout.text(signal, dimension));
    return recording;
}

}  // namespace ecgtester
