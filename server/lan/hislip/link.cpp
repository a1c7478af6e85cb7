#include "server/lan/hislip/link.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester::lan::hislip {

Link::Link(scpi::Device& device, Peer& synchronous)
    : synchronous_(&synchronous),
      exchange_(device, {.on_ready = [this] { wake(); },
                         .on_service_request =
                             [this](std::uint8_t byte) { notify(asynchronous_, Type::async_service_request, byte, 0); },
                         .on_interrupted =
                             [this](std::uint32_t id) {
                                 notify(synchronous_, Type::interrupted, 0, id);
                                 notify(asynchronous_, Type::async_interrupted, 0, id);
                             }}) {}

bool Link::attach(Peer& asynchronous) {
    if (std::exchange(established_, true)) return false;
    asynchronous_ = &asynchronous;
    return true;
}

void Link::detach(const Peer& channel) {
    (&channel == synchronous_ ? synchronous_ : asynchronous_) = nullptr;
    if (asynchronous_ != nullptr) std::exchange(asynchronous_, nullptr)->finish();
    exchange_.abandon();
    wake();
}

// A client that never confirms a delivery is taken to read its replies, and not to lose every one.
void Link::begin_sending(const Header& header) {
    if (clearing_) return;
    client_confirms_ = client_confirms_ || header.confirms_delivery();
    if (std::exchange(delivery_expected_, false) && client_confirms_ && !header.confirms_delivery())
        exchange_.report_interrupted();
    exchange_.set_in_transit(false);
    if (header.type == Type::trigger) exchange_.trigger(header.parameter);
}

void Link::take_data(const Header& header, std::string_view bytes, bool last) {
    if (!clearing_) exchange_.write(bytes, last && header.type == Type::data_end, header.parameter);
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
        case Type::async_lock: {
            const std::optional<LockResult> result = lock(request, payload);
            if (!result) return false;
            lock_deadline_.reset();
            append_message(out, Type::async_lock_response, *result);
            break;
        }
        case Type::async_status_query:
            if (request.confirms_delivery()) {
                client_confirms_ = true;
                delivery_expected_ = false;
                exchange_.set_in_transit(false);
            }
            append_message(out, Type::async_status_response, exchange_.serial_poll());
            break;
        case Type::async_device_clear:
            clearing_ = true;
            delivery_expected_ = false;
            exchange_.clear();
            append_message(out, Type::async_device_clear_acknowledge);
            wake();
            break;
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

/// Nothing while it waits.
std::optional<LockResult> Link::lock(const Header& request, std::string_view key) {
    using Held = scpi::Lock::Held;
    const scpi::Session& session = exchange_.session();
    scpi::Lock& held = exchange_.session().device().lock();
    if (request.control == 0) {
        const Held was = held.release(session);
        if (was == Held::no) return LockResult::error;
        return was == Held::alone ? LockResult::success : LockResult::shared_released;
    }
    if (request.control != 1 || (key.empty() ? held.held_alone_by(session) : held.shared_by(session)))
        return LockResult::error;
    if (key.empty() ? held.take(session, scpi::Lock::Origin::visa) : held.share(session, key))
        return LockResult::success;
    if (!lock_deadline_) lock_deadline_ = Clock::now() + std::chrono::milliseconds{request.parameter};
    if (Clock::now() >= *lock_deadline_) return LockResult::failure;
    asynchronous_->wake_at(*lock_deadline_);
    return std::nullopt;
}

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
    if (asynchronous_ != nullptr && lock_deadline_) asynchronous_->wake();
}

}  // namespace ecgtester::lan::hislip
