#include "server/lan/hislip/server.hpp"

#include <algorithm>

#include "scpi/ascii.hpp"
#include "server/lan/hislip/link.hpp"

namespace ecgtester::lan::hislip {

class Server::Channel final : public Protocol {
public:
    Channel(Server& server, Peer& peer) : server_(server), peer_(peer) {}
    Channel(const Channel&) = delete;
    Channel& operator=(const Channel&) = delete;

    ~Channel() override {
        if (link_) link_->detach(peer_);
        if (id_) server_.links_.erase(*id_);
    }

    void advance(std::string_view& input) override {
        if (link_ && !id_) link_->attend_to_lock();
        bool wanted = true;
        do {
            wanted = id_ ? link_->run() : !peer_.hung_up();
        } while (!failed_ && step(input));
        if (id_ && link_->broken()) fail(Fatal::unidentified, "a reply failed half-way");
        if (!wanted && !peer_.input_waiting()) peer_.finish();
    }

private:
    /// What anything but data may carry: a name, a key, a size or an error's text.
    static constexpr std::size_t longest_payload = 1024;

    /// False when it has to wait.
    bool step(std::string_view& input) {
        if (!header_) return begin(input);
        if (streaming_) return stream(input);
        const auto length = static_cast<std::size_t>(header_->length);
        if (input.size() < length || peer_.output().size() >= scpi::Session::output_limit) return false;
        if (!handle(*header_, input.substr(0, length))) return false;
        input.remove_prefix(length);
        header_.reset();
        return true;
    }

    bool begin(std::string_view& input) {
        const bool room = (!id_ || link_->has_room()) && peer_.output().size() < scpi::Session::output_limit;
        if (input.size() < Header::size || !room) return false;
        header_ = take_header(input);
        if (!header_) return fail(Fatal::bad_header, "a message starts with HS");
        const bool sending = header_->carries_data() || header_->type == Type::trigger;
        if (!link_ && (sending || header_->length > longest_payload))
            return fail(Fatal::bad_initialization, "a connection starts with Initialize or AsyncInitialize");
        if (sending && id_ && !link_->established())
            return fail(Fatal::one_channel, "open the asynchronous channel first");
        if (sending && id_) link_->begin_sending(*header_);
        streaming_ = (sending && id_) || header_->length > longest_payload;
        if (streaming_ && !(sending && id_)) complain(Mistake::too_large, "the payload is too long");
        return true;
    }

    /// Hands data on as it comes, and skips any other long payload.
    bool stream(std::string_view& input) {
        const bool wanted = id_ && header_->carries_data();
        if (header_->length > 0 && (input.empty() || (wanted && !link_->has_room()))) return false;
        const std::string_view bytes =
            input.substr(0, static_cast<std::size_t>(std::min<std::uint64_t>(header_->length, input.size())));
        input.remove_prefix(bytes.size());
        header_->length -= bytes.size();
        if (wanted) link_->take_data(*header_, bytes, header_->length == 0);
        if (header_->length == 0) header_.reset();
        return true;
    }

    bool handle(const Header& message, std::string_view payload) {
        if (!link_) return initialize(message, payload);
        if (message.type == Type::fatal_error) {
            failed_ = true;
            peer_.finish();
        } else if (message.type >= Type::first_vendor_specific) {
            complain(Mistake::unknown_vendor_message, "there are no vendor-specific messages");
        } else if (message.type == Type::error) {
            return true;
        } else if (!id_) {
            return link_->answer(message, payload);
        } else if (message.type == Type::device_clear_complete) {
            link_->complete_clear();
        } else {
            complain(Mistake::unknown_type, "not a message of the synchronous channel");
        }
        return true;
    }

    bool initialize(const Header& message, std::string_view address) {
        constexpr std::uint32_t version = 0x0100;
        constexpr std::uint32_t vendor = 'x' << 8U | 'x';  // None is registered.
        if (message.type == Type::initialize) {
            const bool passes_lock = scpi::equal_ignoring_case(address, "hislip_status");
            if (!passes_lock && !address.empty() && !scpi::equal_ignoring_case(address, "hislip0"))
                return fail(Fatal::bad_initialization, "the devices are hislip0 and hislip_status");
            do {
                id_ = ++server_.last_id_;
            } while (server_.links_.contains(*id_));
            server_.links_[*id_] = link_ = std::make_shared<Link>(server_.device_, peer_, passes_lock);
            append_message(peer_.output(), Type::initialize_response, 0, version << 16U | *id_);
            return true;
        }
        const auto found = server_.links_.find(static_cast<std::uint16_t>(message.parameter));
        if (message.type != Type::async_initialize || found == server_.links_.end() ||
            !found->second.lock()->attach(peer_))
            return fail(Fatal::bad_initialization, "send Initialize, and then AsyncInitialize with its session id");
        link_ = found->second.lock();
        append_message(peer_.output(), Type::async_initialize_response, 0, vendor);
        return true;
    }

    void complain(Mistake mistake, std::string_view text) {
        append_message(peer_.output(), Type::error, mistake, 0, text);
    }

    bool fail(Fatal fatal, std::string_view text) {
        append_message(peer_.output(), Type::fatal_error, fatal, 0, text);
        failed_ = true;
        peer_.finish();
        return false;
    }

    Server& server_;
    Peer& peer_;
    std::shared_ptr<Link> link_;
    std::optional<std::uint16_t> id_;  ///< Only the synchronous channel has it.
    std::optional<Header> header_;     ///< Of the message under way, with the length that is still to come.
    bool streaming_ = false;
    bool failed_ = false;
};

std::unique_ptr<Protocol> Server::start(Peer& peer) { return std::make_unique<Channel>(*this, peer); }

}  // namespace ecgtester::lan::hislip
