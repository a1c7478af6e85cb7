// Both ends of the wire protocol. A fuzzer cannot guess a CRC, so an input is a series of messages that are framed
// here.
#include <vector>

#include "firmware/core/controller.hpp"
#include "tests/fuzz/targets.hpp"
#include "transport/in_process_port.hpp"
#include "transport/stream.hpp"

namespace ecgtester::fuzz {
namespace {

using Bytes = std::vector<std::uint8_t>;

/// A chunk is two bytes of length, low first, and the message. With the top bit of the length it goes unframed.
Bytes next_chunk(std::string_view& input) {
    const auto high = static_cast<unsigned char>(input[1]);
    const std::size_t size = static_cast<unsigned char>(input[0]) + 256U * (high & 1U);
    const std::string_view taken = input.substr(2, std::min(size, wire::max_message_size));
    input.remove_prefix(2 + taken.size());
    Bytes message{taken.begin(), taken.end()};
    if ((high & 0x80U) != 0) return message;
    const wire::Frame frame{message};
    return {frame.bytes().begin(), frame.bytes().end()};
}

struct IdleHardware final : firmware::Hardware, firmware::Channel {
    void set_pin(firmware::Pin /*pin*/, bool /*high*/) override {}
    void wait_nanoseconds(std::uint32_t /*duration*/) override {}
    std::uint32_t milliseconds() override { return now; }
    void write_dac_bus(std::uint32_t /*bits*/) override {}
    std::uint16_t read_adc_bus() override { return 0x8000; }
    bool write_i2c(std::uint8_t /*address*/, std::span<const std::uint8_t> /*bytes*/) override { return has_parts; }
    bool read_i2c(std::uint8_t /*address*/, std::span<std::uint8_t> /*bytes*/) override { return has_parts; }
    void use_own_converters(bool on) override { own_converters = on; }
    void write_own_dacs(std::uint16_t /*first*/, std::uint16_t /*second*/) override { require(own_converters); }
    std::uint16_t read_own_adc() override {
        require(own_converters);
        return 0x8000;
    }
    void start_ticks(std::uint32_t rate) override {
        require(rate >= wire::min_rate && rate <= wire::max_rate);
        ticking = true;
    }
    void start_ticks_at_once(std::uint32_t rate) override { start_ticks(rate); }
    void watch_for_edge(wire::Edge edge) override {
        require(edge == wire::Edge::rising || edge == wire::Edge::falling);
    }
    void stop_ticks() override { ticking = false; }
    void hold_ticks(bool /*held*/) override {}
    void send(std::span<const std::uint8_t> frame) override { require(!wire::Deframer{}.next(frame).empty()); }
    [[nodiscard]] std::uint32_t bytes_per_second() const override { return 25'000; }

    std::uint32_t now = 0;
    bool ticking = false;
    bool has_parts = true;
    bool own_converters = false;
};

}  // namespace

void board_end(std::string_view input) {
    IdleHardware board;
    board.has_parts = input.size() % 2 == 0;
    const auto queue = std::make_unique<firmware::Queue>();
    firmware::Playback playback{board, *queue};
    firmware::Controller controller{board, *queue, playback, {.simulated = true}};
    playback.power_up(wire::Reason::power_up);
    while (input.size() >= 2) {
        const unsigned ticks = static_cast<unsigned char>(input[1]) >> 1U & 0x3FU;
        controller.receive(board, next_chunk(input));
        if (ticks % 2 != 0) playback.on_edge();
        for (unsigned tick = 0; tick < ticks && board.ticking; ++tick) playback.tick();
        playback.update_impedances();
        board.now += 50 * ticks;
        controller.service();
    }
}

void host_end(std::string_view input) {
    constexpr std::uint64_t length = 300;
    const auto board = [&](std::span<const std::uint8_t> /*request*/, Bytes& answer) {
        if (input.size() < 2) throw transport::LinkError("the input has ended");
        answer = next_chunk(input);
    };
    const auto silence = [](std::uint64_t /*first*/, std::span<wire::Outputs> /*outputs*/) {};
    try {
        transport::Link link{std::make_unique<transport::InProcessPort>(board)};
        transport::Stream stream{link, 1000, length};
        for (std::uint64_t codes = 0;;) {
            stream.exchange(silence, true);
            codes += stream.take_codes().size();
            require(codes == stream.collected() && codes <= length);
            std::ignore = transport::describe_fault(stream.status());
            if (input.size() % 3 == 0) stream.replace(stream.reachable_index(0), silence);
        }
    } catch (const transport::LinkError& ending) {
        require(*ending.what() != '\0');
    }
}

}  // namespace ecgtester::fuzz
