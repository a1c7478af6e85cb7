// The quick loop in every channel of one recording. The channels were sampled on one clock, so the loop is searched for
// in only one of them, and its track then times the others.
#pragma once

#include <functional>

#include "instrument/analysis/leads/pickup.hpp"
#include "instrument/leads/paths.hpp"
#include "instrument/measure/quick/loop_piece.hpp"

namespace ecgtester::leads {

struct ChannelLoop {
    Pickup pickup;  ///< It takes the reference channel to be upright.
    /// Null for a channel that should be flat, or that does not show the loop.
    std::shared_ptr<const quick_loop::LoopCapture> capture{};
    std::vector<float> placed{};  ///< Its samples, as the reference's capture has its own.
};

struct ChannelLoops {
    std::shared_ptr<const quick_loop::LoopCapture> reference;
    std::vector<ChannelLoop> channels;
};

/// Where the samples of a recording's channels come from. Several threads may call these at once.
struct ChannelSource {
    using Visit = std::function<void(const quick_loop::LoopPiece&, std::vector<float> values)>;

    /// Searches a channel that should show this share of the signal. Throws if the loop is not found in it.
    std::function<quick_loop::FoundLoop(const Channel&, double share)> search;
    /// Gives a channel's samples of each of these pieces in turn.
    std::function<void(const Channel&, const std::vector<quick_loop::LoopPiece>&, const Visit&)> read;
};

/// Whether each channel gets a model of its own, from which its readings and findings come.
enum class Depth { pickups_only, whole };

/// If no channel shows the loop, it throws what the search of the likeliest one did.
[[nodiscard]] ChannelLoops examine_channels(const ChannelSource& source, const std::vector<Channel>& channels,
                                            const Wiring& wiring, Depth depth);

}  // namespace ecgtester::leads
