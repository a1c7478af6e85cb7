#include "instrument/stimulus/renderer.hpp"

#include <fmt/core.h>

#include <numbers>

#include "server/commands/command_set.hpp"
#include "tests/support/property.hpp"

namespace ecgtester {
namespace {

const SettingsTable& table() {
    static const CommandSet commands{Calibration{}};
    return commands.settings();
}

WaveformPtr tone(double rate, std::size_t length, double cycles) {
    Waveform waveform{.source = {"tone"}, .rate = rate};
    std::vector<float> volts;
    for (std::size_t i = 0; i < length; ++i) {
        const double phase = cycles * static_cast<double>(i) / static_cast<double>(length);
        volts.push_back(static_cast<float>(1e-3 * std::sin(2 * std::numbers::pi * phase)));
    }
    waveform.set_volts(std::move(volts));
    return std::make_shared<const Waveform>(std::move(waveform));
}

Change any_change() {
    static const std::vector<WaveformPtr> files{tone(360, 281, 3), tone(1000, 50, 1), tone(44100, 9000, 7)};
    const auto shape = *rc::gen::element("CONS", "SQU", "RAMP", "NRAM", "TRI", "SIN");
    const auto function =
        *rc::gen::element("ECG", "ECG", "FILE", "FILE", "SIN", "SQU", "TRI", "PULS", "TPUL", "HAV", "EXP");
    const double hertz = any_between(1, 500) / 10.0;
    const std::vector<std::string> steps{
        fmt::format("FUNC {};FREQ {}", function, hertz),
        fmt::format("ECG:RATE {}", any_between(3, 360)),
        fmt::format("ECG:RHYT {};RATE {}", *rc::gen::element("AFIB", "AFL", "BIG", "TORS", "VFIB", "BLOCK3"),
                    any_between(30, 360)),
        fmt::format("PACE {}", *rc::gen::element("DUAL", "ASYN", "OFF")),
        fmt::format("ART:EMG 0.1 MV;WAND 0.1 MV;MOT 0.1 MV;:SEED {}", any_between(0, 9)),
        fmt::format("FREQ:MODE SWE;STOP {}", hertz),
        fmt::format("CM:AMPL 0.3;FREQ {}", hertz),
        fmt::format("DIFF:AMPL 2 MV;FREQ {}", hertz),
        fmt::format("IMP:RE{}:VAR {};FREQ {}", any_between(1, 2), shape, hertz),
        fmt::format("IMP:CE{}:VAR {};FREQ {}", any_between(1, 2), shape, hertz),
        fmt::format("LOFF {},{}", any_between(0, 1), any_between(0, 1)),
    };
    Change change = table().parse_step(*rc::gen::elementOf(steps));
    if (any_between(0, 4) == 0) change.set([](Settings& s) -> auto& { return s.file; }, *rc::gen::elementOf(files));
    return change;
}

constexpr std::size_t length = 3000;

Timeline any_timeline() {
    Timeline timeline{*rc::gen::element(125U, 360U, 1000U, 1001U, 16000U), table().presets().stimulus};
    for (int i = any_between(0, 12); i > 0; --i) timeline.insert({any_between<std::uint64_t>(0, length), any_change()});
    return timeline;
}

std::vector<wire::Outputs> render_whole(const Timeline& timeline) {
    std::vector<wire::Outputs> outputs(length);
    Renderer{timeline, {}}.render(0, outputs);
    return outputs;
}

RC_GTEST_PROP(Renderer, AnyBlockSizeAndOrderGivesTheSameCodes, ()) {
    const Timeline timeline = any_timeline();
    Renderer renderer{timeline, {}};
    std::vector<wire::Outputs> outputs(length);
    for (std::size_t done = 0; done < length;) {
        const std::size_t first =
            done - std::min(done, any_between<std::size_t>(0, 1) * any_between<std::size_t>(0, 200));
        const std::size_t count = std::min(any_between<std::size_t>(1, 400), length - first);
        renderer.render(first, std::span{outputs}.subspan(first, count));
        done = std::max(done, first + count);
    }
    RC_ASSERT(outputs == render_whole(timeline));
}

RC_GTEST_PROP(Renderer, LiveChangesPlayAsTheFinishedTimelineDoes, ()) {
    Timeline timeline = any_timeline();
    Renderer renderer{timeline, {}};
    std::vector<wire::Outputs> outputs(length);
    renderer.render(0, outputs);
    for (auto played = any_between<std::size_t>(0, 900); played < length; played += any_between<std::size_t>(20, 900)) {
        renderer.forget_before(played);
        const TimedChange change{std::min(length, played + any_between<std::size_t>(0, 20)), any_change()};
        renderer.insert(change);
        if (any_between(0, 3) == 0) {
            renderer.retract(change.index);
        } else {
            timeline.insert(change);
        }
        renderer.render(change.index, std::span{outputs}.subspan(change.index));
    }
    RC_ASSERT(outputs == render_whole(timeline));
}

TEST(Renderer, PhaseAndEdgesAreStillExactAfterAWeekAtFullRate) {
    const Change change = table().parse_step("FUNC SIN;FREQ 50;:IMP:RE1:VAR SQU");
    Renderer renderer{{16000, change.applied_to(table().presets().stimulus)}, {}};
    std::vector<wire::Outputs> early(160'000);
    std::vector<wire::Outputs> late(early.size());
    renderer.render(0, early);
    renderer.render(std::uint64_t{16000} * 604'790, late);
    EXPECT_TRUE(early == late);
}

}  // namespace
}  // namespace ecgtester
