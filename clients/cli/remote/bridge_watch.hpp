// What the bridge has to say about one stream of a device: its rate, its losses, and what looks wrong.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "instrument/formats/frames/decoder.hpp"

namespace ecgtester::cli {

/// Times are seconds since the port was opened.
class StreamWatch {
public:
    /// Both must outlive this.
    StreamWatch(const frames::Format& format, frames::Decoder& decoder) : format_(&format), decoder_(&decoder) {}

    void count(std::size_t bytes, const frames::Samples& samples, double seconds);
    [[nodiscard]] bool is_silent(double seconds) const;

    /// What has come to light since the last call.
    [[nodiscard]] std::vector<std::string> news(double seconds);
    [[nodiscard]] std::string status() const;
    /// The rate as it was measured or, if that is close, the round one that its maker would have meant.
    [[nodiscard]] std::optional<double> apparent_rate() const;

private:
    enum class Topic { silence, nonsense, damage, repeats, spikes, unsteady, other_rate, interleaved };

    [[nodiscard]] bool is_new(Topic topic) { return told_.insert(topic).second; }
    void judge_silence(double seconds, std::vector<std::string>& news);
    void judge_damage(std::vector<std::string>& news);
    void judge_interleaving(std::vector<std::string>& news);
    void judge_rate(std::vector<std::string>& news);
    [[nodiscard]] std::optional<unsigned> saturated_baud() const;

    const frames::Format* format_;
    frames::Decoder* decoder_;
    std::set<Topic> told_;
    std::uint64_t bytes_ = 0;
    std::uint64_t bytes_since_sample_ = 0;
    std::uint64_t samples_ = 0;
    std::uint64_t next_index_ = 0;
    double last_sample_ = 0;
    frames::Samples opening_;  ///< The stream's first samples.
};

/// Whether a device's rate is near enough to the nominal one for the instrument to find it.
[[nodiscard]] bool is_same_rate(double rate, double nominal);

}  // namespace ecgtester::cli
