#include "firmware/core/controller.hpp"

#include <algorithm>

#include "transport/wire/codec.hpp"

namespace ecgtester::firmware {

void Controller::receive(Channel& channel, std::span<const std::uint8_t> bytes) {
    for (auto message = channel.deframer_.next(bytes); !message.empty(); message = channel.deframer_.next(bytes)) {
        if (host_ == nullptr || host_ == &channel) {
            host_ = &channel;
            heard_at_ms_ = hardware_.milliseconds();
            handle(channel, message);
        } else if (wire::Hello hello; wire::decode(message, hello)) {
            channel.send(wire::encode(wire::Busy{hello.tag}).bytes());
        }
    }
}

void Controller::service() {
    playback_.update_impedances();
    if (hardware_.milliseconds() - heard_at_ms_ >= wire::host_timeout_ms) {
        playback_.enter_safe_state(wire::Reason::host_silent);
        host_ = nullptr;
    }
}

// Anything else is ignored, the board's own messages too: a terminal with its echo on sends them back.
void Controller::handle(Channel& channel, std::span<const std::uint8_t> message) {
    if (wire::Append append; wire::decode(message, append)) {
        playback_.append(append);
    } else if (wire::Poll poll; wire::decode(message, poll)) {
        const wire::Status status = playback_.status();
        send_samples(channel, poll, status.played);
        send_status(channel, status, poll.tag);
    } else if (wire::Replace replace; wire::decode(message, replace)) {
        playback_.replace(replace);
    } else if (wire::Hello hello; wire::decode(message, hello)) {
        send_identity(channel, hello.tag);
    } else if (wire::Hold hold; wire::decode(message, hold)) {
        playback_.hold(hold);
        send_status(channel, playback_.status(), hold.tag);
    } else if (wire::Prepare prepare; wire::decode(message, prepare)) {
        playback_.prepare(prepare);
        send_status(channel, playback_.status(), prepare.tag);
    } else if (wire::Start start; wire::decode(message, start)) {
        playback_.start();
        send_status(channel, playback_.status(), start.tag);
    } else if (wire::Arm arm; wire::decode(message, arm) && arm.triggers.start_edge <= wire::Edge::falling) {
        playback_.start(arm.triggers);
        send_status(channel, playback_.status(), arm.tag);
    } else if (wire::AskFeatures ask; wire::decode(message, ask)) {
        channel.send(wire::encode(wire::Features{wire::Features::trigger_pins}).bytes());
    } else if (wire::SelfTest test; wire::decode(message, test)) {
        playback_.self_test();
        send_status(channel, playback_.status(), test.tag);
    } else if (wire::Release release; wire::decode(message, release)) {
        host_ = nullptr;
    }
}

void Controller::send_identity(Channel& channel, std::uint8_t tag) const {
    const wire::Identity identity{.tag = tag,
                                  .firmware = {FIRMWARE_VERSION},
                                  .simulated = static_cast<std::uint8_t>(nameplate_.simulated),
                                  .queue_capacity = Queue::capacity,
                                  .bytes_per_second = channel.bytes_per_second(),
                                  .serial = nameplate_.serial};
    channel.send(wire::encode(identity).bytes());
}

void Controller::send_samples(Channel& channel, const wire::Poll& poll, wire::Index played) {
    if (!queue_.release(poll.collected)) return;
    const wire::Index end = poll.collected + std::min<wire::Index>(played - poll.collected, poll.most);
    for (wire::Index index = poll.collected; index != end;) {
        wire::Samples samples{.first = index};
        while (index != end && samples.codes.size < samples.codes.items.size())
            samples.codes.push(queue_.code(index++));
        channel.send(wire::encode(samples).bytes());
        playback_.update_impedances();  // A long reply must not make them late.
    }
}

void Controller::send_status(Channel& channel, wire::Status status, std::uint8_t tag) {
    status.tag = tag;
    status.damaged_frames = static_cast<std::uint16_t>(channel.deframer_.damaged_frames());
    channel.send(wire::encode(status).bytes());
}

}  // namespace ecgtester::firmware
