#include "instrument/log/input_file.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "instrument/base/error.hpp"

namespace ecgtester {

static_assert(std::endian::native == std::endian::little, "the samples go to the file as they are in memory");

std::string input_file::header(const InputSummary& input, std::size_t channels) {
    return wav::header(static_cast<std::uint32_t>(std::lround(input.settings.rate)), input.samples,
                       wav::Coding::float64, channels);
}

std::string input_file::encode(std::span<const double> values) {
    std::string bytes(values.size_bytes(), '\0');
    if (!values.empty()) std::memcpy(bytes.data(), values.data(), bytes.size());
    return bytes;
}

InputTrace::InputTrace(const RunFolder& run, const InputSummary& input, std::size_t channel)
    : file_(run.input(channel), File::Mode::read), scale_(input.settings.has_scale() ? input.settings.scale : 1) {
    if (const std::uint64_t present = input_file::samples_in(file_.size()); present < input.samples)
        throw Error(Fault::storage, "the run is damaged: it has {} of the device's {} samples", present, input.samples);
}

std::vector<double> InputTrace::as_they_came(std::uint64_t first, std::size_t count) const {
    std::string bytes(count * input_file::sample_size, '\0');
    file_.read_at(input_file::offset_of(first), bytes);
    std::vector<double> values(count);
    if (count > 0) std::memcpy(values.data(), bytes.data(), bytes.size());
    return values;
}

std::vector<double> InputTrace::values(std::uint64_t first, std::size_t count) const {
    std::vector<double> values = as_they_came(first, count);
    for (double& value : values) value *= scale_;
    return values;
}

std::uint64_t InputTrace::lost(std::uint64_t first, std::uint64_t count) const {
    constexpr std::uint64_t piece = 32768;
    std::uint64_t found = 0;
    for (std::uint64_t done = 0; done < count; done += piece) {
        found += static_cast<std::uint64_t>(
            std::ranges::count_if(as_they_came(first + done, static_cast<std::size_t>(std::min(piece, count - done))),
                                  [](double value) { return std::isnan(value); }));
    }
    return found;
}

}  // namespace ecgtester
