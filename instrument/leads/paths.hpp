// Which of a device's channels are tested under which wirings. A path is one wiring and one channel, so that each
// analysis has one input and one output, as it has for a device with one lead.
#pragma once

#include "instrument/leads/wiring.hpp"

namespace ecgtester::leads {

constexpr std::size_t max_channels = 32;

/// What a device or a file says of one of its channels.
struct OfferedChannel {
    std::string label;
    bool may_be_ecg = true;  ///< Otherwise it is a counter, a status or another signal.
};

struct Channel {
    std::string label;
    std::size_t index = 0;  ///< Among all of the device's.
    Weights lead{};         ///< All zero under a parallel wiring, where it does not matter.
};

struct Path {
    WiringPtr wiring{};
    Channel channel{};
    double share = 1;                 ///< Of the signal, that the channel should show.
    std::optional<Site> electrode{};  ///< The one that is tested, if each is in turn.
};

struct Plan {
    std::vector<Channel> channels;
    std::vector<std::string> not_graded{};  ///< The labels of the other channels that may be ECGs.
    std::vector<WiringPtr> wirings{};       ///< In the order in which they are connected.
    std::vector<Path> paths{};              ///< In that order too. A flat lead has none.

    [[nodiscard]] std::vector<Site> sites() const;
    /// Whether any of the wirings should leave it flat.
    [[nodiscard]] bool is_ever_flat(const Channel& channel) const;
    /// Whether any of the wirings gives two channels a share of the signal.
    [[nodiscard]] bool drives_two_at_once() const;
};

/// Throws Error unless they can label the channels of a run, in every kind of export.
void check_labels(const std::vector<std::string>& labels);

/// The labels for reports: without a unit in brackets, and a channel's number where its label does not tell it apart.
[[nodiscard]] std::vector<std::string> channel_names(const std::vector<OfferedChannel>& offered);

/// Every channel that the wiring names, all under that one wiring. Throws Error if it names none, or lists one that the
/// device lacks.
[[nodiscard]] Plan plan_at_once(const WiringPtr& wiring, const std::vector<OfferedChannel>& offered);
/// The same channels, but with each electrode driven alone in turn, so that every path has the whole signal. Every
/// channel gets a path, and so does every electrode that some lead shows in full.
[[nodiscard]] Plan plan_in_turn(const WiringPtr& wiring, const std::vector<OfferedChannel>& offered);

}  // namespace ecgtester::leads
