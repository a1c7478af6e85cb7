#include "instrument/measure/leads/surveys.hpp"

#include <map>

#include "instrument/measure/design/small_signal.hpp"
#include "instrument/measure/quick/live.hpp"
#include "instrument/measure/subject.hpp"

namespace ecgtester::leads {
namespace {

/// At gain_hertz and at crosstalk_hertz.
using TwoGains = std::array<Transfer, 2>;

/// Calls `probe` on the path of each channel, from the largest share down, until one is not Defective. Returns that
/// one.
const Channel& first_alive(Bench& bench, const std::vector<Channel>& channels, const WiringPtr& wiring,
                           const std::function<void()>& probe) {
    std::vector<const Channel*> order;
    for (const Channel& channel : channels) order.push_back(&channel);
    std::ranges::stable_sort(order, std::greater{},
                             [&](const Channel* c) { return std::abs(wiring->share_of(c->lead)); });
    for (const Channel* channel : order) {
        try {
            bench.take_path({wiring, *channel});
            probe();
            return *channel;
        } catch (const Defective&) {
            continue;
        }
    }
    throw Defective("under the wiring {}, no channel shows the signal", wiring->name);
}

Survey survey_of(Bench& bench, const std::vector<Channel>& channels, const WiringPtr& wiring, const Channel& reference,
                 double polarity, const std::function<TwoGains(const Channel&)>& measure) {
    std::vector<TwoGains> gains;
    for (const Channel& channel : channels) {
        bench.take_path({wiring, channel});
        gains.push_back(measure(channel));
    }
    const TwoGains& of_reference = gains[static_cast<std::size_t>(&reference - channels.data())];
    const auto ratio = [&](const TwoGains& own, std::size_t i) {
        const Transfer& by = of_reference.at(i);
        return Transfer{by.hertz, own.at(i).gain / by.gain, own.at(i).deviation / std::abs(by.gain)};
    };
    Survey survey{wiring, {}};
    for (const TwoGains& own : gains)
        survey.pickups.push_back(pickup_from(ratio(own, 0), ratio(own, 1), polarity * std::abs(of_reference[0].gain)));
    return survey;
}

}  // namespace

quick_loop::LoopRecording RecordedLoops::recording(std::size_t channel) const {
    if (const auto& capture = loops.channels.at(channel).capture) return {capture, timeline, calibration};
    throw Defective("the channel does not show the loop");
}

Survey RecordedLoops::survey(const WiringPtr& wiring) const {
    const std::optional<Alignment> alignment =
        quick_loop::LoopRecording{loops.reference, timeline, calibration}.alignment();
    if (!alignment) throw Unmeasurable("the sweep does not show clearly in the strongest lead");
    Survey survey{wiring, {}};
    for (const ChannelLoop& channel : loops.channels)
        survey.pickups.emplace_back(channel.pickup).gain.value *= alignment->sign;
    return survey;
}

RecordedLoops record_loops(Bench& bench, const std::vector<Channel>& channels, const WiringPtr& wiring, Depth depth) {
    bench.take_path({wiring, channels.front()});
    const Setup setup = quick_loop::live_setup(bench, 1, 1);
    const std::unique_ptr<Signals> run = bench.play_once(setup);
    const InputSettings input = bench.input().value_or(InputSettings{});
    std::map<std::size_t, std::vector<float>> recorded;
    for (const Channel& channel : channels) {
        const DeviceSamples samples = bench.channel_of(*run, channel.index);
        recorded[channel.index] = as_floats(samples.read(0, static_cast<std::size_t>(samples.count)));
    }
    const auto search = [&](const Channel& channel, double share) {
        const std::vector<float>& values = recorded.at(channel.index);
        auto capture = std::make_shared<const quick_loop::LoopCapture>(quick_loop::examine_capture(
            {values, input.rate}, {.unit = std::string{input.unit()}, .may_have_tracer = false, .share = share}));
        return quick_loop::FoundLoop{capture,
                                     {{0, values.size(), input.rate, capture->track, capture->damage.examined}}};
    };
    const auto read = [&](const Channel& channel, const auto& pieces, const ChannelSource::Visit& visit) {
        visit(pieces.front(), recorded.at(channel.index));
    };
    try {
        return {examine_channels({search, read}, channels, *wiring, depth), setup.timeline(), bench.calibration()};
    } catch (const quick_loop::NoLoop& reason) {
        throw Defective("under the wiring {}, no channel shows the signal: {}", wiring->name, reason.what());
    }
}

Survey survey_by_sines(Bench& bench, const std::vector<Channel>& channels, const WiringPtr& wiring) {
    Alignment alignment;
    double level = 0;
    const Channel& reference = first_alive(bench, channels, wiring, [&] {
        Subject subject{bench};
        alignment = subject.alignment();
        level = subject.reference().level;
    });
    return survey_of(bench, channels, wiring, reference, alignment.sign, [&](const Channel& channel) {
        // Crosstalk needs to be known only to a few percent of itself.
        const double precision = wiring->share_of(channel.lead) == 0 ? 0.02 : Excitation{}.precision;
        const auto gain_at = [&](double hertz) {
            bench.align(alignment);
            try {
                return measure_transfer(bench, {bench.quiet_setup(), hertz, level, Drive::differential, precision})
                    .point;
            } catch (const Defective&) {
                return Transfer{hertz, 0, 0};  // It is on a rail.
            }
        };
        return TwoGains{gain_at(gain_hertz), gain_at(crosstalk_hertz)};
    });
}

Survey survey_by_analysis(Bench& bench, const std::vector<Channel>& channels, const WiringPtr& wiring) {
    double polarity = 1;
    const Channel& reference = first_alive(bench, channels, wiring, [&] {
        polarity = SmallSignal{*bench.analyser(), {}}.polarity().value;
    });
    return survey_of(bench, channels, wiring, reference, polarity, [&](const Channel& /*channel*/) {
        SmallSignal design{*bench.analyser(), {}};
        return TwoGains{design.transfer(gain_hertz), design.transfer(crosstalk_hertz)};
    });
}

}  // namespace ecgtester::leads
