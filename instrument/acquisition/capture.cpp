#include "instrument/acquisition/capture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace ecgtester {

void Capture::add(std::uint64_t first, std::span<const double> values) {
    const std::scoped_lock lock{mutex_};
    if (spoilt_ || awaits_trigger_ || (source_ == Source::simulated && !begun_)) return;
    if (!first_index_) {
        first_index_ = first;
        first_heard_ = source_ == Source::idle ? played_ : 0;
        input_.start += first_heard_;
    }
    heard_ = true;
    const std::uint64_t from = first - *first_index_;
    const std::size_t channels = input_.settings.channel_count();
    offered_ = from + values.size() / channels;
    const std::uint64_t end = std::min(offered_, input_.skipped + input_.planned_samples);
    for (std::uint64_t next = input_.skipped + input_.samples + pending_samples(); next < end; ++next) {
        for (std::size_t channel = 0; channel < channels; ++channel)
            pending_.push_back(next < from ? NAN : values[static_cast<std::size_t>(next - from) * channels + channel]);
    }
}

void Capture::spoil(std::string reason) {
    const std::scoped_lock lock{mutex_};
    const bool has_all = input_.samples + pending_samples() == input_.planned_samples;
    if (!has_all && !spoilt_) spoilt_ = std::move(reason);
}

// A simulated device's time stands still with the board's, so it sends nothing during the wait.
void Capture::await_trigger() {
    const std::scoped_lock lock{mutex_};
    if (source_ == Source::simulated) return;
    source_ = Source::idle;
    awaits_trigger_ = true;
}

void Capture::trigger() {
    const std::scoped_lock lock{mutex_};
    awaits_trigger_ = false;
}

void Capture::begin() {
    const std::scoped_lock lock{mutex_};
    begun_ = true;
}

InputProgress Capture::collect(double seconds_played) {
    const std::scoped_lock lock{mutex_};
    played_ = seconds_played;
    if (std::exchange(heard_, false)) last_heard_ = played_;
    constexpr double enough_seconds = 1;
    if (last_heard_ > first_heard_ + enough_seconds)
        input_.arrival_rate = static_cast<double>(offered_) / (last_heard_ - first_heard_);
    input_.samples += pending_samples();
    return {std::exchange(pending_, {}), input_.start, input_.arrival_rate};
}

bool Capture::full() const {
    const std::scoped_lock lock{mutex_};
    return input_.samples == input_.planned_samples;
}

std::optional<std::uint64_t> Capture::first_index() const {
    const std::scoped_lock lock{mutex_};
    return first_index_;
}

std::optional<std::string> Capture::failure(bool ended) const {
    const std::scoped_lock lock{mutex_};
    if (input_.samples == input_.planned_samples || !pending_.empty()) return std::nullopt;
    if (spoilt_) return spoilt_;
    const double pause = played_ - last_heard_;
    if (pause < longest_input_pause && !ended) return std::nullopt;
    if (!first_index_) {
        return fmt::format(
            "the external input is silent: no sample came in {:.0f} s; push them with INP:DATA or "
            "'ecgtester bridge', or choose INP:SOUR ADC",
            pause);
    }
    if (pause > longest_input_pause / 2) {
        return fmt::format(
            "the external input stalled: after {} samples none came for {:.0f} s; check the device and "
            "whatever pushes its samples",
            offered_, pause);
    }
    return fmt::format(
        "the external input gives about {:.3g} samples a second, and INP:SRAT says {:g}; set that to the "
        "device's nominal rate",
        input_.arrival_rate, input_.settings.rate);
}

}  // namespace ecgtester
