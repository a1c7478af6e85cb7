// Finds the quick loop in every lead of a file that a device recorded by itself.
#pragma once

#include "instrument/measure/leads/channel_loops.hpp"
#include "instrument/measure/quick/export.hpp"

namespace ecgtester::leads {

struct LeadExport {
    DeviceExport file;  ///< As for the reference channel, but described as a whole.
    std::vector<OfferedChannel> offered;
    ChannelLoops loops;  ///< Of the channels that plan_at_once() takes from those.
};

/// The file is read once for each channel, and in pieces, so its length costs no memory. Throws Error.
[[nodiscard]] LeadExport read_lead_export(const UserFiles& files, const WaveformSource& source,
                                          const WiringPtr& wiring);

[[nodiscard]] std::vector<OfferedChannel> offered_channels(const Interpretation& reading);

}  // namespace ecgtester::leads
