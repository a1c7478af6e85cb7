#include "server/lan/hislip/link.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester::lan::hislip {

Link::Link(scpi::Device& device, Peer& synchronous, bool passes_lock)
    : synchronous_(&synchronous),
      exchange_(device,
                {.on_ready = [this] { wake(); },
                 .on_service_request =
                     [this](std::uint8_t byte) { notify(asynchronous_, Type::async_service_request, byte, 0); },
                 .on_interrupted =
                     [this](std::uint32_t id) {
                         notify(synchronous_, Type::interrupted, 0, id);
                         notify(asynchronous_, Type::async_interrupted, 0, id);
                     },
                 .has_closed = [this] { return synchronous_ == nullptr || synchronous_->has_closed(); }},
                /*waits_for_lock=*/!passes_lock) {
    exchange_.session().set_address(synchronous.address());
}

bool Link::attach(Peer& asynchronous) {
    if (asynchronous.address() != exchange_.session().address() || std::exchange(established_, true)) return false;
    asynchronous_ = &asynchronous;
    return true;
}

void Link::detach(const Peer& channel) {
    (&channel == synchronous_ ? synchronous_ : asynchronous_) = nullptr;
    if (asynchronous_ != nullptr) std::exchange(asynchronous_, nullptr)->finish();
    exchange_.abandon();
    wake();
}

void Link::begin_sending(const Header& header) {
    if (clearing_) return;
    if (std::exchange(delivery_expected_, false) && !header.confirms_delivery()) exchange_.report_interrupted();
    exchange_.set_in_transit(false);
    if (header.type != Type::trigger) return;
    received_ = header.parameter;
    exchange_.trigger(header.parameter);
}

void Link::take_data(const Header& header, std::string_view bytes, bool last) {
    if (clearing_) return;
    if (last) received_ = header.parameter;
    exchange_.write(bytes, last && header.type == Type::data_end, header.parameter);
}

// Whichever mode the client asks for, the answer is synchronised.
void Link::complete_clear() {
    clearing_ = false;
    append_message(synchronous_->output(), Type::device_clear_acknowledge);
}

bool Link::run() {
    if (synchronous_->deaf()) exchange_.abandon();
    if (synchronous_->hung_up()) exchange_.session().device().lock().release_all(exchange_.session());
    for (exchange_.run(); exchange_.has_reply() && !synchronous_->congested(); exchange_.run()) send_replies();
    attend_to_lock();
    const bool ending = synchronous_->hung_up() || (established_ && asynchronous_ == nullptr);
    return !ending || !exchange_.idle() || exchange_.has_reply();
}

void Link::send_replies() {
    exchange_.set_in_transit(true);
    const scpi::Exchange::Piece piece = exchange_.read(piece_size_);
    append_message(synchronous_->output(), piece.end ? Type::data_end : Type::data, 0, piece.tag, piece.bytes);
    delivery_expected_ = piece.end;
}

bool Link::answer(const Header& request, std::string_view payload) {
    if (asynchronous_ == nullptr) return true;
    if (!caught_up()) return false;
    std::string& out = asynchronous_->output();
    const scpi::Lock& held = exchange_.session().device().lock();
    switch (request.type) {
        case Type::async_maximum_message_size: set_piece_size(payload); break;
        case Type::async_remote_local_control: append_message(out, Type::async_remote_local_response); break;
        case Type::async_lock_info:
            append_message(out, Type::async_lock_info_response, held.held_alone(),
                           static_cast<std::uint32_t>(held.holders()));
            break;
        case Type::async_lock: begin_lock_request(request, payload); break;
        case Type::async_status_query:
            if (request.confirms_delivery()) {
                delivery_expected_ = false;
                exchange_.set_in_transit(false);
            }
            append_message(out, Type::async_status_response, exchange_.serial_poll());
            break;
        case Type::async_device_clear: begin_clear(); break;
        default:
            append_message(out, Type::error, Mistake::unknown_type, 0, "not a request of the asynchronous channel");
    }
    return true;
}

/// A request must not overtake the messages that were sent before it on the other channel, so it lets them go first.
bool Link::caught_up() {
    if (std::exchange(yielded_, true) && !synchronous_->input_waiting()) {
        yielded_ = false;
        return true;
    }
    asynchronous_->wake();
    return false;
}

// A request that is waiting has its answer first: a lock is not given, and an unlock has nothing left to wait for.
void Link::begin_clear() {
    clearing_ = true;
    delivery_expected_ = false;
    received_ = no_message;
    exchange_.clear();
    if (lock_request_) lock_request_->deadline = {};
    attend_to_lock();
    append_message(asynchronous_->output(), Type::async_device_clear_acknowledge);
    wake();
}

void Link::begin_lock_request(const Header& request, std::string_view key) {
    // For a message that an unlock names to arrive. Some clients name one that they never sent.
    constexpr std::chrono::milliseconds longest_transit{2000};
    if (lock_request_ || request.control > 1 || !exchange_.session().may_lock())
        return append_message(asynchronous_->output(), Type::async_lock_response, LockResult::error);
    const bool release = request.control == 0;
    lock_request_ = {
        .release = release,
        .key = std::string{key},
        .after = request.parameter,
        .deadline = Clock::now() + (release ? longest_transit : std::chrono::milliseconds{request.parameter})};
    attend_to_lock();
}

void Link::attend_to_lock() {
    if (!lock_request_ || asynchronous_ == nullptr) return;
    const auto result = lock_request_->release ? release_lock(*lock_request_) : take_lock(*lock_request_);
    if (!result) return;
    lock_request_.reset();
    append_message(asynchronous_->output(), Type::async_lock_response, *result);
    asynchronous_->wake();
}

/// Nothing while it waits.
std::optional<LockResult> Link::take_lock(const LockRequest& request) {
    const scpi::Session& session = exchange_.session();
    scpi::Lock& held = exchange_.session().device().lock();
    const bool alone = request.key.empty();
    if (synchronous_->hung_up()) return LockResult::failure;
    if (!exchange_.unlocking()) {
        if (held.held_alone_by(session) || (!alone && held.shared_by(session))) return LockResult::error;
        if (alone ? held.take(session, scpi::Lock::Origin::visa) : held.share(session, request.key)) {
            // Its own messages may have been waiting behind those with whom it now shares.
            exchange_.session().device().wake();
            return LockResult::success;
        }
    }
    if (Clock::now() >= request.deadline) return LockResult::failure;
    asynchronous_->wake_at(request.deadline);
    return std::nullopt;
}

/// Nothing until the message that it names has run. A client that must read a long reply for that is answered ahead.
std::optional<LockResult> Link::release_lock(LockRequest& request) {
    if (!request.promised) {
        const scpi::Session& session = exchange_.session();
        const scpi::Lock& held = exchange_.session().device().lock();
        const bool alone = held.held_alone_by(session);
        if (exchange_.unlocking() || (!alone && !held.shared_by(session))) return LockResult::error;
        const bool in_transit = scpi::Exchange::follows(request.after, received_);
        if (in_transit && !exchange_.has_room() && !stalled_by_reply()) return std::nullopt;
        if (in_transit && Clock::now() < request.deadline) {
            asynchronous_->wake_at(request.deadline);
            return std::nullopt;
        }
        request.promised = alone ? LockResult::success : LockResult::shared_released;
        exchange_.unlock_after(in_transit ? received_ : request.after);
    }
    return exchange_.unlocking() && !stalled_by_reply() ? std::nullopt : request.promised;
}

bool Link::stalled_by_reply() const { return exchange_.has_reply() && synchronous_->congested(); }

// Data is streamed, so the size that this end announces is only advice.
void Link::set_piece_size(std::string_view payload) {
    constexpr std::uint64_t own_size = 1 << 20;
    std::string& out = asynchronous_->output();
    if (payload.size() != sizeof own_size)
        return append_message(out, Type::error, 0, 0, "a maximum message size has 8 bytes");
    const auto size = std::clamp<std::uint64_t>(take_big_endian<std::uint64_t>(payload), Header::size + 1, own_size);
    piece_size_ = static_cast<std::size_t>(size) - Header::size;
    std::string own;
    append_big_endian(own, own_size);
    append_message(out, Type::async_maximum_message_size_response, 0, 0, own);
}

/// A client that does not read its notices misses some, and costs no memory.
void Link::notify(Peer* channel, Type type, std::uint8_t control, std::uint32_t parameter) {
    if (channel == nullptr || channel->output().size() >= scpi::Session::output_limit) return;
    append_message(channel->output(), type, control, parameter);
    channel->wake();
}

void Link::wake() {
    if (synchronous_ != nullptr) synchronous_->wake();
}

}  // namespace ecgtester::lan::hislip
