#include "clients/cli/remote/bridge_watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <utility>

namespace ecgtester::cli {
namespace {

/// An Arduino starts again when its port is opened, and some sketches then wait.
constexpr double silent_after_seconds = 2;
constexpr double complain_after_seconds = 4;
constexpr std::uint64_t nonsense_bytes = 200;
/// The spans of arrivals from which the rate is known roughly, and well enough to find fault with.
constexpr double rough_rate_seconds = 1.5;
constexpr double sure_rate_seconds = 4;
constexpr double same_rate_share = 0.025;

constexpr std::array round_rates{50,  60,  100, 120, 125, 128,  130,  200,  250,  256,  300,
                                 360, 400, 500, 512, 800, 1000, 1024, 2000, 2048, 4000, 8000};
constexpr std::array usual_bauds{9600U, 19'200U, 38'400U, 57'600U, 115'200U};
constexpr double bits_per_byte = 10;

/// Interleaving is looked for only in a stream's first samples, because a later test may play any frequency.
constexpr std::size_t opening_samples = 128;
/// Two signals that take turns look like a tone at half the sample rate. For a tone at f, the mean square of the steps
/// between neighbours is 1 / (4 cos^2(pi f / rate)) times that between second neighbours, and for white noise it is 1.
/// So this ratio takes a stream that is mostly within 10 % of half its sample rate.
constexpr double interleaved_step_ratio = 10;

bool looks_interleaved(const frames::Samples& samples) {
    double between_neighbours = 0;
    double between_second_neighbours = 0;
    for (std::size_t i = 2; i < samples.size(); ++i) {
        if (samples[i].index != samples[i - 2].index + 2) continue;
        between_neighbours += std::pow(samples[i].value - samples[i - 1].value, 2);
        between_second_neighbours += std::pow(samples[i].value - samples[i - 2].value, 2);
    }
    return between_neighbours > interleaved_step_ratio * between_second_neighbours;
}

std::optional<double> round_rate_near(double rate) {
    const double nearest = *std::ranges::min_element(round_rates, {}, [&](int each) { return std::abs(each - rate); });
    return is_same_rate(rate, nearest) ? std::optional{nearest} : std::nullopt;
}

}  // namespace

bool is_same_rate(double rate, double nominal) { return std::abs(rate - nominal) <= same_rate_share * nominal; }

void StreamWatch::count(std::size_t bytes, const frames::Samples& samples, double seconds) {
    bytes_ += bytes;
    bytes_since_sample_ += bytes;
    if (samples.empty()) return;
    samples_ += samples.size();
    std::copy_n(samples.begin(), std::min(samples.size(), opening_samples - opening_.size()),
                std::back_inserter(opening_));
    next_index_ = samples.back().index + 1;
    bytes_since_sample_ = 0;
    last_sample_ = seconds;
    told_.erase(Topic::silence);
    told_.erase(Topic::nonsense);
}

bool StreamWatch::is_silent(double seconds) const { return seconds - last_sample_ > silent_after_seconds; }

std::vector<std::string> StreamWatch::news(double seconds) {
    std::vector<std::string> news = std::exchange(decoder_->findings().notes, {});
    judge_silence(seconds, news);
    judge_damage(news);
    judge_interleaving(news);
    judge_rate(news);
    return news;
}

void StreamWatch::judge_silence(double seconds, std::vector<std::string>& news) {
    if (seconds - last_sample_ < complain_after_seconds) return;
    if (bytes_since_sample_ < nonsense_bytes) {
        if (is_new(Topic::silence)) news.emplace_back("the device sends nothing; is it on, and is this its port?");
    } else if (decoder_->findings().lead_off == 0 && is_new(Topic::nonsense)) {
        news.push_back(
            fmt::format("{} bytes have come, but no samples in the format {}; check --format, and --baud, which is {}",
                        bytes_since_sample_, format_->name, format_->baud));
    }
}

void StreamWatch::judge_damage(std::vector<std::string>& news) {
    const frames::Findings& findings = decoder_->findings();
    const auto& frame = format_->frame;
    if (findings.damaged_bytes > 0 && is_new(Topic::damage)) {
        news.emplace_back("some of the device's bytes arrive damaged, and their samples count as lost");
        if (!frame || !frame->counter)
            news.emplace_back(
                "the format has no counter, so a gap's length is estimated from the bytes, and may be wrong");
        if (!frame || !frame->checksum)
            news.emplace_back("the format has no checksum, so slight damage to a sample passes, and adds to the noise");
    }
    if (findings.repeated_frames > 0 && is_new(Topic::repeats))
        news.emplace_back("the device sends some frames twice; the copies are counted, and left out");
    if (findings.spikes > 0 && is_new(Topic::spikes))
        news.emplace_back(
            "a lone spike was taken for a damaged sample and counts as lost; --keep-spikes passes them on");
}

void StreamWatch::judge_interleaving(std::vector<std::string>& news) {
    if (opening_.size() < opening_samples || !looks_interleaved(opening_) || !is_new(Topic::interleaved)) return;
    news.emplace_back(
        "the samples alternate between two signals, so two channels seem to be mixed, and measurements will be wrong. "
        "A Cyton does this while its Daisy module is on: start again with --format cyton, which switches it off");
}

void StreamWatch::judge_rate(std::vector<std::string>& news) {
    constexpr std::string_view mend =
        "Measurements need samples that a timer paces, as in the example paced_sampler.ino";
    const auto& fit = decoder_->pace();
    if (!fit || fit->seconds < sure_rate_seconds || told_.contains(Topic::unsteady)) return;
    if (const auto baud = saturated_baud()) {
        told_.insert(Topic::unsteady);
        news.push_back(
            fmt::format("the device has no steady rate: it prints as fast as {} baud allows, so its rate follows the "
                        "number of digits. {}",
                        *baud, mend));
    } else if (!fit->is_steady()) {
        told_.insert(Topic::unsteady);
        news.push_back(
            fmt::format("the device has no steady rate, or loses samples unseen: they stray by {:.0f} ms from a clock "
                        "of {:.4g} Hz. {}",
                        1e3 * fit->wander, fit->rate, mend));
    } else if (const auto nominal = format_->sample_rate;
               nominal && !is_same_rate(fit->rate, *nominal) && is_new(Topic::other_rate)) {
        news.push_back(fmt::format("the device sends {:.4g} samples a second, not {:g}; start again with --rate {:g}",
                                   fit->rate, *nominal, apparent_rate().value()));
    }
}

/// A radio link has a baud rate of its own, so this is not only the port's.
std::optional<unsigned> StreamWatch::saturated_baud() const {
    const double rate = decoder_->pace().value().rate;
    if (format_->frame || next_index_ == 0 || round_rate_near(rate)) return std::nullopt;
    const double baud = rate * bits_per_byte * static_cast<double>(bytes_) / static_cast<double>(next_index_);
    const auto* const found =
        std::ranges::find_if(usual_bauds, [&](unsigned each) { return is_same_rate(baud, each); });
    return found == usual_bauds.end() ? std::nullopt : std::optional{*found};
}

std::optional<double> StreamWatch::apparent_rate() const {
    const auto& fit = decoder_->pace();
    if (!fit || fit->seconds < (fit->is_steady() ? rough_rate_seconds : sure_rate_seconds)) return std::nullopt;
    return round_rate_near(fit->rate).value_or(std::round(fit->rate));
}

std::string StreamWatch::status() const {
    const frames::Findings& findings = decoder_->findings();
    std::string text = fmt::format("{} samples", samples_);
    if (const auto& fit = decoder_->pace())
        text += fmt::format(" at {:.1f} Hz{}", fit->rate, told_.contains(Topic::unsteady) ? " (unsteady)" : "");
    text += fmt::format(", {}{} lost", findings.estimated_gaps > 0 ? "about " : "", next_index_ - samples_);
    if (told_.contains(Topic::interleaved)) text += ", but two channels seem to be mixed";
    if (findings.spikes > 0) text += fmt::format(", {} as spikes", findings.spikes);
    if (findings.repeated_frames > 0) text += fmt::format(", {} duplicated frames", findings.repeated_frames);
    if (findings.lead_off > 0) text += fmt::format(", {} with a lead off", findings.lead_off);
    if (findings.damaged_bytes > 0) text += fmt::format("; {} bytes skipped", findings.damaged_bytes);
    return text;
}

}  // namespace ecgtester::cli
