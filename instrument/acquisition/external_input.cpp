#include "instrument/acquisition/external_input.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

void check_numbers(std::uint64_t first, std::span<const double> values, std::size_t channels) {
    if (values.size() % channels != 0) {
        throw Error(Fault::out_of_range,
                    "{} values are no whole number of samples of the {} channels that INP:CHAN names", values.size(),
                    channels);
    }
    // SCPI's own NaN and infinities are beyond this too.
    constexpr double largest = 1e30;
    const auto bad = std::ranges::find_if(values, [](double value) { return !(std::abs(value) < largest); });
    if (bad == values.end()) return;
    throw Error(Fault::out_of_range,
                "sample {} is {:g}; leave out a sample that was lost and let the index jump, and check FORM and "
                "FORM:BORD for a block",
                first + static_cast<std::uint64_t>(bad - values.begin()) / channels, *bad);
}

}  // namespace

std::optional<InputSettings> ExternalInput::chosen() const {
    const std::scoped_lock lock{mutex_};
    return external_ ? std::optional{settings_} : std::nullopt;
}

InputSettings ExternalInput::settings() const {
    const std::scoped_lock lock{mutex_};
    return settings_;
}

void ExternalInput::choose(bool external) {
    const std::scoped_lock lock{mutex_};
    external_ = external;
    next_index_.reset();
    seconds_ahead_ = 0;
    if (const auto run = capture_.lock(); run && run->started() && !simulated_)
        run->spoil("INP:SOUR began a new stream during the run, as a bridge does when its device is plugged in again");
}

void ExternalInput::set(const InputSettings& settings) {
    const std::scoped_lock lock{mutex_};
    settings_ = settings;
}

void ExternalInput::set_simulated(bool simulated) {
    const std::scoped_lock lock{mutex_};
    simulated_ = simulated;
}

bool ExternalInput::simulated() const {
    const std::scoped_lock lock{mutex_};
    return simulated_;
}

void ExternalInput::push(std::uint64_t first, std::span<const double> values) {
    const std::scoped_lock lock{mutex_};
    const std::size_t channels = settings_.channel_count();
    check_numbers(first, values, channels);
    const std::size_t count = values.size() / channels;
    const std::shared_ptr<Capture> run = capture_.lock();
    try {
        check_order(first);
        // A run keeps a place for each lost sample, so there a gap counts too.
        check_pace(count + (run && run->started() ? first - next_index_.value_or(first) : 0));
    } catch (const Error& error) {
        if (run) run->spoil(error.what());
        throw;
    }
    next_index_ = first + count;
    if (run) run->add(first, values);
}

void ExternalInput::push_simulated(std::uint64_t first, std::span<const double> values) {
    const std::scoped_lock lock{mutex_};
    if (const auto run = capture_.lock(); run && simulated_) run->add(first, values);
}

void ExternalInput::push_beat(std::optional<std::uint64_t> index) {
    const std::scoped_lock lock{mutex_};
    if (const auto place = place_in_run(index)) meter_log_.beats.push_back(*place);
}

void ExternalInput::push_rate(double beats_per_minute, std::optional<std::uint64_t> index) {
    const std::scoped_lock lock{mutex_};
    if (const auto place = place_in_run(index)) meter_log_.rates.push_back({*place, beats_per_minute});
}

MeterLog ExternalInput::meter_log() const {
    const std::scoped_lock lock{mutex_};
    MeterLog log = meter_log_;
    std::ranges::sort(log.beats);
    std::ranges::stable_sort(log.rates, {}, &MeterLog::Rate::place);
    return log;
}

std::optional<double> ExternalInput::place_in_run(std::optional<std::uint64_t> index) const {
    if (!next_index_)
        throw Error(Fault::conflict, "beats and rates are timed by the device's samples; push INP:DATA first");
    const auto latest = static_cast<double>(*next_index_ - 1);
    const double place = index ? static_cast<double>(*index) : latest;
    if (std::abs(place - latest) > longest_burst * settings_.rate)
        throw Error(Fault::out_of_range, "sample {:.0f} is over {:g} s from the latest, {:.0f}; count as INP:DATA does",
                    place, longest_burst, latest);
    const std::shared_ptr<Capture> run = capture_.lock();
    const std::optional<std::uint64_t> first = run ? run->first_index() : std::nullopt;
    if (!first) return std::nullopt;
    constexpr std::size_t most_kept = 1 << 22;  // A week of beats and rates is less.
    if (meter_log_.beats.size() + meter_log_.rates.size() >= most_kept)
        throw Error(Fault::too_large, "a run takes up to {} beats and rates", most_kept);
    return place - static_cast<double>(*first);
}

std::shared_ptr<Capture> ExternalInput::capture(const InputSummary& plan) {
    const std::scoped_lock lock{mutex_};
    constexpr std::chrono::seconds between_bursts{2};
    const bool streaming = next_index_ && Clock::now() - last_push_ < between_bursts;
    const Capture::Source pushed = streaming ? Capture::Source::streaming : Capture::Source::idle;
    auto run = std::make_shared<Capture>(plan, simulated_ ? Capture::Source::simulated : pushed);
    capture_ = run;
    meter_log_ = {};
    return run;
}

void ExternalInput::check_order(std::uint64_t first) const {
    if (first >= next_index_.value_or(0)) return;
    throw Error(Fault::out_of_range,
                "the external input's index went back from {} to {}; if the device has restarted, send INP:SOUR EXT to "
                "begin a new stream",
                *next_index_, first);
}

void ExternalInput::check_pace(std::uint64_t count) {
    // Ample for any clock, and for catching up.
    constexpr double fastest = 2;
    const Clock::time_point now = Clock::now();
    const double passed = std::chrono::duration<double>{now - last_push_}.count();
    const double ahead = std::max(0.0, seconds_ahead_ - fastest * passed) + static_cast<double>(count) / settings_.rate;
    if (ahead > longest_burst) {
        throw Error(Fault::too_large,
                    "the external input floods: its index is {:.0f} s ahead of the clock at INP:SRAT {:g}, and {:g} s "
                    "is the most; push samples as the device takes them",
                    ahead, settings_.rate, longest_burst);
    }
    seconds_ahead_ = ahead;
    last_push_ = now;
}

}  // namespace ecgtester
