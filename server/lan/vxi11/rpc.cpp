#include "server/lan/vxi11/rpc.hpp"

#include <algorithm>
#include <utility>

#include "server/lan/big_endian.hpp"

namespace ecgtester::lan::rpc {
namespace {

constexpr std::uint32_t rpc_version = 2;
constexpr std::uint32_t last_fragment = 0x80000000;
constexpr std::size_t word_size = 4;
enum Direction : std::uint32_t { call_message = 0, reply_message = 1 };

std::size_t padding(std::size_t size) { return -size % word_size; }

std::string record(std::string_view message) {
    return words({last_fragment | static_cast<std::uint32_t>(message.size())}).append(message);
}

std::optional<std::string> dispatch(Service& service, std::uint32_t version, const Call& call) {
    constexpr std::uint32_t success = 0;
    const std::optional<std::uint32_t> served = service.version_of(call.program);
    if (!served) return words({static_cast<std::uint32_t>(Refusal::no_such_program)});
    if (version != *served) return words({static_cast<std::uint32_t>(Refusal::wrong_version), *served, *served});
    try {
        const std::optional<std::string> results = call.procedure == 0 ? "" : service.answer(call);
        return results ? std::optional{words({success}) + *results} : std::nullopt;
    } catch (const Refusal refusal) {
        return words({static_cast<std::uint32_t>(refusal)});
    }
}

/// Nothing while the service waits. Throws Refusal::garbage if it is no call at all.
std::optional<std::string> reply_to(Service& service, std::string_view message, Clock::time_point received,
                                    bool superseded) {
    constexpr std::uint32_t accepted = 0;
    constexpr std::uint32_t denied = 1;
    Reader reader{message};
    const std::uint32_t id = reader.word();
    if (reader.word() != call_message) throw Refusal::garbage;
    if (reader.word() != rpc_version) return words({id, reply_message, denied, 0, rpc_version, rpc_version});
    const std::uint32_t program = reader.word();
    const std::uint32_t version = reader.word();
    const std::uint32_t procedure = reader.word();
    for (int ignored = 0; ignored < 2; ++ignored) {  // the credential and the verifier
        reader.word();
        reader.opaque();
    }
    const auto outcome = dispatch(service, version, {program, procedure, reader, received, superseded});
    return outcome ? std::optional{words({id, reply_message, accepted, 0, 0}) + *outcome} : std::nullopt;
}

class Stream final : public Protocol {
public:
    Stream(Peer& peer, std::unique_ptr<Service> service, std::size_t longest_call)
        : peer_(peer), service_(std::move(service)), longest_call_(longest_call) {}

    void advance(std::string_view& input) override {
        try {
            while (!peer_.congested() && receive(input)) {
                const auto reply = reply_to(*service_, call_, *received_, !input.empty());
                if (!reply) break;
                peer_.output() += record(*reply);
                std::string{}.swap(call_);
                received_.reset();
            }
        } catch (const Refusal) {
            return peer_.finish();
        }
        if (peer_.hung_up()) peer_.finish();
    }

private:
    /// True when call_ is whole.
    bool receive(std::string_view& input) {
        while (!received_) {
            if (!mark_) {
                if (input.size() < word_size) return false;
                mark_ = take_big_endian<std::uint32_t>(input);
                if ((*mark_ & ~last_fragment) > longest_call_ - call_.size()) throw Refusal::garbage;
            }
            const std::string_view bytes = input.substr(0, *mark_ & ~last_fragment);
            call_ += bytes;
            input.remove_prefix(bytes.size());
            *mark_ -= static_cast<std::uint32_t>(bytes.size());
            if ((*mark_ & ~last_fragment) > 0) return false;
            if (std::exchange(mark_, std::nullopt) == last_fragment) received_ = Clock::now();
        }
        return true;
    }

    Peer& peer_;
    std::unique_ptr<Service> service_;
    std::size_t longest_call_;
    std::optional<std::uint32_t> mark_;  ///< Of the fragment under way, with the length that is still to come.
    std::string call_;
    std::optional<Clock::time_point> received_;
};

}  // namespace

std::uint32_t Reader::word() {
    if (bytes_.size() < word_size) throw Refusal::garbage;
    return take_big_endian<std::uint32_t>(bytes_);
}

std::string_view Reader::opaque() {
    const std::size_t size = word();
    if (size > bytes_.size()) throw Refusal::garbage;
    const std::string_view contents = bytes_.substr(0, size);
    bytes_.remove_prefix(std::min(size + padding(size), bytes_.size()));
    return contents;
}

std::string words(std::initializer_list<std::uint32_t> values) {
    std::string out;
    for (const std::uint32_t value : values) append_big_endian(out, value);
    return out;
}

std::string opaque(std::string_view bytes) {
    return words({static_cast<std::uint32_t>(bytes.size())}).append(bytes).append(padding(bytes.size()), '\0');
}

std::string answer_datagram(Service& service, std::string_view message) {
    try {
        return reply_to(service, message, Clock::now(), false).value_or("");
    } catch (const Refusal) {
        return {};
    }
}

std::unique_ptr<Protocol> start_stream(Peer& peer, std::unique_ptr<Service> service, std::size_t longest_call) {
    return std::make_unique<Stream>(peer, std::move(service), longest_call);
}

std::string call_record(std::uint32_t id, std::uint32_t program, std::uint32_t version, std::uint32_t procedure,
                        std::string_view arguments) {
    return record(words({id, call_message, rpc_version, program, version, procedure, 0, 0, 0, 0}).append(arguments));
}

}  // namespace ecgtester::lan::rpc
