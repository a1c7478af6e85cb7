// The decoder's use of arrival times, on a made-up clock, and the encoder's bytes.
#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <map>
#include <random>

#include "instrument/base/shipped.hpp"
#include "instrument/formats/frames/decoder.hpp"
#include "instrument/formats/frames/encoder.hpp"
#include "instrument/formats/frames/format_file.hpp"

namespace ecgtester::frames {
namespace {

using testing::ElementsAre;
using testing::ElementsAreArray;
using testing::HasSubstr;
using testing::IsEmpty;

Format shipped_format(const std::string& name) { return load_format(name, shipped_folder() / "formats"); }

std::vector<std::uint8_t> encoded(const std::string& name, std::uint64_t index, std::int64_t count) {
    std::vector<std::uint8_t> bytes;
    Encoder{shipped_format(name)}.put(index, count, bytes);
    return bytes;
}

/// A device whose sample n has the value n.
struct Ramp {
    explicit Ramp(const std::string& name) : encoder(shipped_format(name)), decoder(shipped_format(name), {}) {}

    /// Samples `from` up to `to`, each arriving up to 16 ms after `when` says, and in order.
    void send(int from, int to, const std::function<double(int)>& when, int counter_offset = 0) {
        for (int n = from; n < to; ++n) {
            const double arrival = std::max(now, when(n) + std::uniform_real_distribution{0.0, 0.016}(random));
            for (; now + 0.3 < arrival; now += 0.3) keep(decoder.decode({}, now + 0.3));
            std::vector<std::uint8_t> bytes;
            encoder.put(static_cast<std::uint64_t>(std::int64_t{n} + counter_offset), n, bytes);
            keep(decoder.decode(bytes, now = arrival));
        }
    }

    void keep(const Samples& samples) {
        for (const Sample& sample : samples) index_of[static_cast<int>(sample.value)] = static_cast<int>(sample.index);
    }

    Encoder encoder;
    Decoder decoder;
    std::mt19937 random{1};
    double now = 0;
    std::map<int, int> index_of;
};

std::function<double(int)> paced(double rate, double late = 0) {
    return [=](int n) { return n / rate + late; };
}

TEST(Encoder, WritesTheMakersFrames) {
    EXPECT_THAT(encoded("text", 7, -12), ElementsAre('-', '1', '2', '\r', '\n'));
    EXPECT_THAT(encoded("chords", 258, 70'000),
                ElementsAre(0xC7, 0x7C, 2, 0xFF, 0xFF, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1));
    EXPECT_THAT(encoded("protocentral-ads1292r", 0, -2),
                ElementsAre(0x0A, 0xFA, 9, 0, 2, 0xFE, 0xFF, 0, 0, 0, 0, 0, 0, 0, 0, 0x0B));
    std::vector<std::uint8_t> cyton{0xA0, 0xFF, 0xFF, 0xFE, 0xFD};
    cyton.resize(32);
    cyton.push_back(0xC0);
    EXPECT_THAT(encoded("cyton", 511, -0x103), ElementsAreArray(cyton));
}

TEST(Decoder, CountsTheTurnsOfACounterByTheTime) {
    for (const int lost : {70, 255, 256, 257, 512, 2000}) {
        Ramp device{"cyton"};
        device.send(0, 1000, paced(254));
        device.send(1000 + lost, 1500 + lost, paced(254));
        for (const auto& [value, index] : device.index_of) ASSERT_EQ(index, value) << lost;
        EXPECT_GT(device.index_of.size(), 1490U);
        EXPECT_EQ(device.decoder.findings().estimated_gaps, 0U);
    }
}

TEST(Decoder, CountsFramesThatComeTwiceAndLeavesThemOut) {
    for (const int repeated : {1, 12}) {
        Ramp device{"cyton"};
        device.send(0, 1000, paced(250));
        device.send(1000 - repeated, 1500, paced(250));
        for (const auto& [value, index] : device.index_of) ASSERT_EQ(index, value);
        EXPECT_EQ(device.decoder.findings().repeated_frames, repeated);
    }
}

TEST(Decoder, TakesNoStallForALoss) {
    for (const char* name : {"cyton", "text", "protocentral-max30003"}) {
        Ramp device{name};
        device.send(0, 1000, paced(250));
        device.send(1000, 2000, [](int n) { return std::max(n / 250.0, 4 + 1.024); });
        EXPECT_EQ(device.index_of.at(1990), 1990);
        EXPECT_THAT(device.decoder.findings().notes, IsEmpty());
        EXPECT_TRUE(device.decoder.pace().value().is_steady());
        EXPECT_NEAR(device.decoder.pace().value().rate, 250, 0.2);
    }
}

TEST(Decoder, FindsTheTurnsThatAFullBufferLost) {
    Ramp device{"cyton"};
    device.send(0, 1000, paced(250));
    device.send(1000, 1120, [](int /*n*/) { return 7.0; });
    device.send(1750, 2500, paced(250));
    for (const auto& [value, index] : device.index_of) ASSERT_EQ(index, value);
}

TEST(Decoder, EstimatesASilenceThatNoCounterMeasures) {
    for (const auto& [name, counter_offset] : {std::pair{"text", 0}, {"cyton", 100}}) {
        Ramp device{name};
        device.send(0, 1000, paced(250));
        device.send(1400, 2000, paced(250), counter_offset);
        EXPECT_NEAR(device.index_of.at(1990), 1990, 2);
        EXPECT_THAT(device.decoder.findings().notes, ElementsAre(HasSubstr("only an estimate")));
    }
}

TEST(Decoder, SaysWhenTheDeviceStoodStill) {
    Ramp device{"cyton"};
    device.send(0, 1000, paced(250));
    device.send(1000, 2000, paced(250, 1.5));
    EXPECT_EQ(device.index_of.at(1990), 1990);
    EXPECT_THAT(device.decoder.findings().notes, ElementsAre(HasSubstr("stood still for 1.5 s")));
}

TEST(Decoder, SeesARateThatWanders) {
    Ramp device{"text"};
    device.send(0, 2000, [](int n) { return n / 192.0 + 0.05 * std::sin(n / 150.0); });
    EXPECT_FALSE(device.decoder.pace().value().is_steady());
    EXPECT_EQ(device.index_of.at(1990), 1990);
}

}  // namespace
}  // namespace ecgtester::frames
