#include "scpi/exchange.hpp"

#include <algorithm>
#include <utility>

#include "scpi/ascii.hpp"

namespace scpi {

Exchange::Exchange(Device& device, Hooks hooks, bool waits_for_lock)
    : hooks_(std::move(hooks)),
      session_(device,
               {.on_ready = hooks_.on_ready,
                .on_status = [this] { watch_status(); },
                .on_unlock = hooks_.on_ready,
                .has_closed = [this] { return abandoned_ || (hooks_.has_closed && hooks_.has_closed()); }},
               {.end = End::carried, .waits_for_lock = waits_for_lock}) {}

void Exchange::write(std::string_view bytes, bool end, Tag tag) {
    if (!std::ranges::all_of(bytes, is_space)) latest_tag_ = tag;
    queue({.bytes = std::string{bytes}, .end = end, .tag = tag});
}

void Exchange::trigger(Tag tag) {
    latest_tag_ = tag;
    queue({.bytes = "*TRG\n", .trigger = true, .tag = tag});
}

void Exchange::queue(Input input) {
    input_size_ += sizeof input + input.bytes.size();
    input_.push_back(std::move(input));
}

void Exchange::run() {
    do {
        unlock_if_due();
        if (has_reply() && replies_.front().tag != latest_tag_) {
            drop_replies();
            report_interrupted();
            if (hooks_.on_interrupted) hooks_.on_interrupted(latest_tag_);
        }
    } while (replies_size_ < Session::output_limit && step());
    watch_status();
}

/// False if nothing can be done for now.
bool Exchange::step() {
    if (session_.idle()) {
        session_.mute(abandoned_);
        if (!feed()) return false;
    } else if (session_.waiting() || session_.broken()) {
        return false;
    } else {
        std::string_view nothing;
        session_.run_message(nothing);
    }
    collect();
    return true;
}

bool Exchange::feed() {
    if (input_.empty() || session_.broken()) return false;
    Input& input = input_.front();
    // White space at the end of a query, sent on its own, is no new message.
    const bool blank = std::ranges::all_of(std::string_view{input.bytes}.substr(input.used), is_space);
    if (!blank || !session_.receiving()) running_tag_ = input.tag;
    if (input.trigger && input.used == 0 && session_.receiving()) {
        report(Code::get_not_allowed, "the trigger came in the middle of a message");
    } else if (std::string_view rest = std::string_view{input.bytes}.substr(input.used); !rest.empty()) {
        session_.run_message(rest);
        input.used = input.bytes.size() - rest.size();
        return true;
    } else if (input.end) {
        session_.end_input();
    }
    input_size_ -= sizeof input + input.bytes.size();
    input_.pop_front();
    return true;
}

void Exchange::collect() {
    Piece piece{.bytes = {}, .end = session_.idle(), .tag = running_tag_};
    session_.take_output(piece.bytes);
    if (piece.bytes.empty() || session_.muted()) return;
    replies_size_ += piece.bytes.size();
    replies_.push_back(std::move(piece));
}

void Exchange::unlock_after(Tag tag) {
    unlock_after_ = tag;
    unlock_if_due();
}

void Exchange::unlock_if_due() {
    if (!unlock_after_) return;
    const bool running = !session_.idle() && !follows(running_tag_, *unlock_after_);
    const bool queued = !input_.empty() && !follows(input_.front().tag, *unlock_after_);
    if ((running || queued) && !session_.broken()) return;
    unlock_after_.reset();
    session_.device().lock().release(session_);
}

Exchange::Piece Exchange::read(std::size_t most, std::optional<char> stop) {
    const Piece& first = replies_.front();
    std::string_view bytes = std::string_view{first.bytes}.substr(read_, most);
    if (const std::size_t at = stop ? bytes.find(*stop) : std::string_view::npos; at != std::string_view::npos)
        bytes = bytes.substr(0, at + 1);
    read_ += bytes.size();
    replies_size_ -= bytes.size();
    const bool whole = read_ == first.bytes.size();
    Piece piece{.bytes = std::string{bytes}, .end = first.end && whole, .tag = first.tag};
    if (whole) {
        replies_.pop_front();
        read_ = 0;
    }
    watch_status();
    return piece;
}

/// With the rest of the one that is being made.
void Exchange::drop_replies() {
    if (has_reply() && !replies_.back().end) session_.mute(true);
    replies_.clear();
    read_ = replies_size_ = 0;
    in_transit_ = false;
}

void Exchange::clear() {
    input_.clear();
    input_size_ = 0;
    drop_replies();
    session_.clear();
    unlock_if_due();
    watch_status();
}

void Exchange::abandon() {
    abandoned_ = true;
    drop_replies();
    session_.mute(true);
    session_.desert();
    session_.device().lock().release_all(session_);
}

std::uint8_t Exchange::serial_poll() {
    watch_status();
    const auto others = static_cast<std::uint8_t>(status_byte() & ~Status::service_request);
    return std::exchange(requesting_service_, false) ? others | Status::service_request : others;
}

void Exchange::set_in_transit(bool in_transit) {
    in_transit_ = in_transit;
    watch_status();
}

void Exchange::report_interrupted() {
    report(Code::query_interrupted, "a new message came before the last reply had been read");
}

void Exchange::report_unterminated() {
    report(Code::query_unterminated, "a read came with no query to answer; a query that fails has no reply");
}

void Exchange::report(Code code, const std::string& cause) {
    session_.status().report({code, cause});
    watch_status();
}

std::uint8_t Exchange::status_byte() { return session_.status().status_byte(has_reply() || in_transit_); }

void Exchange::watch_status() {
    const std::uint8_t byte = status_byte();
    const bool summary = (byte & Status::service_request) != 0;
    if (std::exchange(summary_, summary) == summary) return;
    requesting_service_ = summary;
    if (summary && hooks_.on_service_request) hooks_.on_service_request(byte);
}

}  // namespace scpi
