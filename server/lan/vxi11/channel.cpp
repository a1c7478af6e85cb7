#include "server/lan/vxi11/channel.hpp"

#include <utility>

#include "scpi/ascii.hpp"
#include "server/lan/vxi11/rpc.hpp"

namespace ecgtester::lan::vxi11 {
namespace {

using rpc::Call;
using rpc::words;
using std::chrono::milliseconds;

enum class Procedure : std::uint32_t {
    abort = 1,
    create_link = 10,
    write = 11,
    read = 12,
    read_status_byte = 13,
    trigger = 14,
    clear = 15,
    remote = 16,
    local = 17,
    lock = 18,
    unlock = 19,
    enable_service_requests = 20,
    do_command = 22,
    destroy_link = 23,
    create_interrupt_channel = 25,
    destroy_interrupt_channel = 26,
};

enum Outcome : std::uint32_t {
    no_error = 0,
    not_accessible = 3,
    invalid_link = 4,
    parameter_error = 5,
    no_channel = 6,
    not_supported = 8,
    out_of_resources = 9,
    locked = 11,
    no_lock = 12,
    timed_out = 15,
    io_error = 17,
    aborted = 23,
    channel_exists = 29,
};

enum Flag : std::uint32_t { wait_for_lock = 1, end_of_message = 8, stop_at_character = 0x80 };
enum Reason : std::uint32_t { count_reached = 1, character_seen = 2, end_seen = 4 };

/// What clients are told to write at a time. liblxi does not look, so more is taken.
constexpr std::uint32_t advised_write = 128 << 10;
constexpr std::size_t longest_call = (1 << 20) + 4096;

/// Results, or nothing while the call waits.
using Results = std::optional<std::string>;

/// The error code, and zeros for the rest of what the procedure returns.
std::string failure(const Call& call, Outcome outcome) {
    switch (static_cast<Procedure>(call.procedure)) {
        case Procedure::create_link: return words({outcome, 0, 0, 0});
        case Procedure::read: return words({outcome, 0, 0});
        case Procedure::write:
        case Procedure::read_status_byte:
        case Procedure::do_command: return words({outcome, 0});
        default: return words({outcome});
    }
}

class Channel final : public rpc::Service {
public:
    Channel(Peer& peer, Links& links, std::uint16_t own_port) : peer_(peer), links_(links), own_port_(own_port) {}
    ~Channel() override { links_.destroy_all_of(peer_); }
    Channel(const Channel&) = delete;
    Channel& operator=(const Channel&) = delete;

    [[nodiscard]] std::optional<std::uint32_t> version_of(std::uint32_t program) const override {
        return program == core_program || program == abort_program ? std::optional{program_version} : std::nullopt;
    }

    Results answer(Call call) override {
        const auto procedure = static_cast<Procedure>(call.procedure);
        if ((call.program == abort_program) != (procedure == Procedure::abort)) throw rpc::Refusal::no_such_procedure;
        switch (procedure) {
            case Procedure::abort: return abort(call);
            case Procedure::create_link: return create_link(call);
            case Procedure::create_interrupt_channel: return create_interrupt_channel(call);
            case Procedure::destroy_interrupt_channel:
                return words({std::exchange(interrupts_, nullptr) ? no_error : no_channel});
            case Procedure::write: return on_link(call, &Channel::write);
            case Procedure::read: return on_link(call, &Channel::read);
            case Procedure::read_status_byte:
            case Procedure::trigger:
            case Procedure::clear:
            case Procedure::remote:
            case Procedure::local: return on_link(call, &Channel::bus_operation);
            case Procedure::lock: return on_link(call, &Channel::lock);
            case Procedure::unlock:
            case Procedure::enable_service_requests:
            case Procedure::do_command:
            case Procedure::destroy_link: return on_link(call, &Channel::manage);
        }
        throw rpc::Refusal::no_such_procedure;
    }

private:
    Results on_link(Call& call, Results (Channel::*operation)(Call&, LinkId, Link&)) {
        const LinkId id = call.arguments.word();
        Link* link = links_.find(id);
        if (link == nullptr || link->peer != &peer_) return failure(call, invalid_link);
        link->in_call = false;
        Results results =
            std::exchange(link->aborted, false) ? failure(call, aborted) : (this->*operation)(call, id, *link);
        if (results) {
            admitted_.reset();
        } else {
            link->in_call = true;
        }
        return results;
    }

    /// Waits until `deadline`, and then fails.
    Results wait(const Call& call, Clock::time_point deadline, Outcome outcome) {
        if (Clock::now() >= deadline) return failure(call, outcome);
        if (call.superseded) return failure(call, aborted);
        peer_.wake_at(deadline);
        return std::nullopt;
    }

    Results wait_for_unlock(const Call& call, std::uint32_t flags, milliseconds timeout) {
        return wait(call, call.received + ((flags & wait_for_lock) != 0 ? timeout : milliseconds{0}), locked);
    }

    /// Whether the call is past the lock. Its time for I/O counts from then.
    bool admit(Link& link) {
        scpi::Session& session = link.exchange->session();
        if (!admitted_ && (link.passes_lock || !session.device().lock().shuts_out(session))) admitted_ = Clock::now();
        return admitted_.has_value();
    }

    static bool take_lock(Link& link) {
        scpi::Session& session = link.exchange->session();
        link.exchange->keep_lock();
        return session.device().lock().take(session, scpi::Lock::Origin::visa);
    }

    /// The call has no timeout, so it returns at once, and the lock stays until what was written under it has run.
    static Results unlock(Link& link) {
        scpi::Session& session = link.exchange->session();
        if (!session.device().lock().held_alone_by(session) || link.exchange->unlocking()) return words({no_lock});
        link.exchange->unlock_after(link.sendings);
        return words({no_error});
    }

    Results create_link(Call& call) {
        call.arguments.word();  // the client's name for itself
        const bool with_lock = call.arguments.word() != 0;
        const milliseconds lock_timeout{call.arguments.word()};
        const std::string_view name = call.arguments.opaque();
        const bool passes_lock = scpi::equal_ignoring_case(name, "inst_status");
        if (!passes_lock && !scpi::equal_ignoring_case(name, "inst0")) return failure(call, not_accessible);
        if (!new_link_) new_link_ = links_.create(peer_);
        if (!new_link_) return failure(call, out_of_resources);
        links_.find(*new_link_)->passes_lock = passes_lock;
        if (with_lock && !links_.find(*new_link_)->exchange->session().may_lock()) {
            links_.destroy(*std::exchange(new_link_, std::nullopt));
            return failure(call, not_supported);
        }
        if (!with_lock || take_lock(*links_.find(*new_link_)))
            return words({no_error, *std::exchange(new_link_, std::nullopt), own_port_, advised_write});
        Results refusal = wait_for_unlock(call, wait_for_lock, lock_timeout);
        if (refusal) links_.destroy(*std::exchange(new_link_, std::nullopt));
        return refusal;
    }

    Results write(Call& call, LinkId /*id*/, Link& link) {
        const milliseconds io_timeout{call.arguments.word()};
        const milliseconds lock_timeout{call.arguments.word()};
        const std::uint32_t flags = call.arguments.word();
        const std::string_view bytes = call.arguments.opaque();
        if (!admit(link)) return wait_for_unlock(call, flags, lock_timeout);
        if (link.exchange->session().broken()) link.exchange->clear();
        // A full input behind an unread reply would never empty, so the reply is interrupted first.
        if (!link.exchange->has_room() && link.exchange->has_reply()) link.exchange->interrupt(++link.sendings);
        link.exchange->run();
        if (!link.exchange->has_room()) return wait(call, *admitted_ + io_timeout, timed_out);
        link.exchange->write(bytes, (flags & end_of_message) != 0, ++link.sendings);
        link.exchange->run();
        return words({no_error, static_cast<std::uint32_t>(bytes.size())});
    }

    Results read(Call& call, LinkId /*id*/, Link& link) {
        const std::uint32_t count = call.arguments.word();
        const milliseconds io_timeout{call.arguments.word()};
        const milliseconds lock_timeout{call.arguments.word()};
        const std::uint32_t flags = call.arguments.word();
        const auto character = static_cast<char>(call.arguments.word());
        if (!admit(link)) return wait_for_unlock(call, flags, lock_timeout);
        scpi::Exchange& exchange = *link.exchange;
        if (exchange.session().broken()) {
            exchange.clear();
            return failure(call, io_error);
        }
        if (!exchange.has_reply()) {
            if (exchange.idle() && Clock::now() >= *admitted_ + io_timeout) {
                exchange.report_unterminated();
                return failure(call, timed_out);
            }
            return wait(call, *admitted_ + io_timeout, timed_out);
        }
        const auto stop = (flags & stop_at_character) != 0 ? std::optional{character} : std::nullopt;
        const scpi::Exchange::Piece piece = exchange.read(count, stop);
        exchange.run();
        const std::uint32_t reason = (piece.bytes.size() == count ? count_reached : 0U) |
                                     (stop && piece.bytes.ends_with(*stop) ? character_seen : 0U) |
                                     (piece.end ? end_seen : 0U);
        return words({no_error, reason}) + rpc::opaque(piece.bytes);
    }

    /// There are no keys to lock out, so remote and local do nothing.
    Results bus_operation(Call& call, LinkId /*id*/, Link& link) {
        const std::uint32_t flags = call.arguments.word();
        const milliseconds lock_timeout{call.arguments.word()};
        const milliseconds io_timeout{call.arguments.word()};
        if (!admit(link)) return wait_for_unlock(call, flags, lock_timeout);
        const auto procedure = static_cast<Procedure>(call.procedure);
        if (procedure == Procedure::read_status_byte) return words({no_error, link.exchange->serial_poll()});
        if (procedure == Procedure::clear) link.exchange->clear();
        if (procedure == Procedure::trigger) {
            if (!link.exchange->has_room()) return wait(call, *admitted_ + io_timeout, timed_out);
            link.exchange->trigger(++link.sendings);
            link.exchange->run();
        }
        return words({no_error});
    }

    Results lock(Call& call, LinkId /*id*/, Link& link) {
        const std::uint32_t flags = call.arguments.word();
        const milliseconds timeout{call.arguments.word()};
        if (!link.exchange->session().may_lock()) return failure(call, not_supported);
        return take_lock(link) ? words({no_error}) : wait_for_unlock(call, flags, timeout);
    }

    Results manage(Call& call, LinkId id, Link& link) {
        switch (static_cast<Procedure>(call.procedure)) {
            case Procedure::unlock: return unlock(link);
            case Procedure::enable_service_requests: return enable_service_requests(call, link);
            case Procedure::destroy_link: links_.destroy(id); return words({no_error});
            default: return failure(call, not_supported);
        }
    }

    /// It comes on a connection of its own, so only the address shows that the link is the caller's.
    Results abort(Call& call) {
        Link* link = links_.find(call.arguments.word());
        if (link == nullptr || link->peer->address() != peer_.address()) return failure(call, invalid_link);
        link->aborted = link->in_call;
        link->peer->wake();
        return words({no_error});
    }

    Results enable_service_requests(Call& call, Link& link) {
        constexpr std::size_t longest_handle = 40;
        constexpr std::uint32_t request_service = 30;
        const bool enable = call.arguments.word() != 0;
        const std::string_view handle = call.arguments.opaque();
        if (handle.size() > longest_handle) return failure(call, parameter_error);
        link.request_service = [this, enable, arguments = rpc::opaque(handle)] {
            if (!enable || !interrupts_) return;
            interrupts_->send(
                rpc::call_record(++calls_made_, interrupt_program_, interrupt_version_, request_service, arguments));
        };
        return words({no_error});
    }

    /// The address in the call is not used: a client cannot have the instrument connect to somebody else.
    Results create_interrupt_channel(Call& call) {
        constexpr std::uint32_t tcp = 0;
        constexpr milliseconds timeout{3000};
        call.arguments.word();
        const auto port = static_cast<std::uint16_t>(call.arguments.word());
        const std::uint32_t program = call.arguments.word();
        const std::uint32_t version = call.arguments.word();
        if (call.arguments.word() != tcp) return failure(call, not_supported);
        if (interrupts_) return failure(call, channel_exists);
        if (!connecting_) connecting_ = peer_.call_back(port);
        if (connecting_->state() == BackChannel::State::open) {
            interrupts_ = std::exchange(connecting_, nullptr);
            interrupt_program_ = program;
            interrupt_version_ = version;
            return words({no_error});
        }
        const bool hope = connecting_->state() == BackChannel::State::connecting;
        Results refusal = wait(call, call.received + (hope ? timeout : milliseconds{0}), no_channel);
        if (refusal) connecting_.reset();
        return refusal;
    }

    Peer& peer_;
    Links& links_;
    std::uint16_t own_port_;

    // Of the call under way.
    std::optional<Clock::time_point> admitted_;
    std::optional<LinkId> new_link_;
    std::unique_ptr<BackChannel> connecting_;

    std::unique_ptr<BackChannel> interrupts_;
    std::uint32_t interrupt_program_ = 0;
    std::uint32_t interrupt_version_ = 0;
    std::uint32_t calls_made_ = 0;
};

}  // namespace

std::unique_ptr<Protocol> start_channel(Peer& peer, Links& links, std::uint16_t own_port) {
    return rpc::start_stream(peer, std::make_unique<Channel>(peer, links, own_port), longest_call);
}

}  // namespace ecgtester::lan::vxi11
