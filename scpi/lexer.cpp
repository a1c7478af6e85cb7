#include "scpi/lexer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "scpi/ascii.hpp"

namespace scpi {
namespace {

std::string_view take(std::string_view& input, std::size_t count) {
    const std::string_view taken = input.substr(0, count);
    input.remove_prefix(taken.size());
    return taken;
}

template <class Predicate>
std::string_view take_until(std::string_view& input, Predicate stop) {
    return take(input, static_cast<std::size_t>(std::ranges::find_if(input, stop) - input.begin()));
}

}  // namespace

bool Lexer::feed(std::string_view& input) {
    while (!input.empty()) {
        switch (state_) {
            case State::text:
                if (feed_text(input)) return true;
                break;
            case State::string: feed_string(input); break;
            case State::block_digit_count:
            case State::block_length: feed_block_header(input); break;
            case State::block_body: feed_block_body(input); break;
            case State::indefinite_block: feed_indefinite_block(input); break;
        }
    }
    return false;
}

bool Lexer::end() {
    if (state_ == State::block_body && block_bytes_ > 0) {
        message_.refusal.emplace(Code::invalid_block_data,
                                 fmt::format("the message ended {} bytes before its block did", block_bytes_));
        return true;
    }
    if (state_ == State::indefinite_block) close_block();
    std::string_view terminator = "\n";
    return started() && feed(terminator);
}

void Lexer::reset() {
    constexpr std::size_t idle_capacity = 4096;
    message_.text.clear();
    if (message_.text.capacity() > idle_capacity) message_.text.shrink_to_fit();
    message_.blocks.clear();
    message_.refusal.reset();
    state_ = State::text;
    previous_ = ';';
}

bool Lexer::feed_text(std::string_view& input) {
    keep(take_until(input, [](char c) { return c == '\n' || c == '#' || is_quote(c); }));
    if (input.empty()) return false;
    const std::string_view special = take(input, 1);
    if (special == "\n") return true;
    if (special == "#" && (previous_ == ',' || is_space(previous_))) {
        block_header_ = special;
        state_ = State::block_digit_count;
        return false;
    }
    keep(special);
    if (special != "#") {
        quote_ = special.front();
        state_ = State::string;
    }
    return false;
}

// A line feed ends the message even here, so that a forgotten quote costs one error and not the connection.
void Lexer::feed_string(std::string_view& input) {
    keep(take_until(input, [this](char c) { return c == '\n' || c == quote_; }));
    if (input.empty()) return;
    if (input.front() == quote_) keep(take(input, 1));
    state_ = State::text;
}

void Lexer::feed_block_header(std::string_view& input) {
    if (!is_digit(input.front())) {  // #H20, or a broken header: the parser tells which
        keep(block_header_);
        state_ = State::text;
        return;
    }
    block_header_ += take(input, 1);
    state_ = State::block_length;
    const auto digits = static_cast<std::size_t>(block_header_[1] - '0');
    if (block_header_.size() < 2 + digits) return;
    block_bytes_ = digits == 0 ? 0 : std::stoull(block_header_.substr(2));
    line_feed_held_ = false;
    open_block(digits == 0 ? State::indefinite_block : State::block_body);
}

void Lexer::feed_block_body(std::string_view& input) {
    const std::string_view bytes = take(input, static_cast<std::size_t>(block_bytes_));
    block_bytes_ -= bytes.size();
    with_block([&](ReceivedBlock& block) { block.sink->write(bytes); });
    if (block_bytes_ == 0) close_block();
}

void Lexer::feed_indefinite_block(std::string_view& input) {
    if (end_ == End::absent) {
        add_to_block(take(input, input.find('\n')));
        if (!input.empty()) close_block();
        return;
    }
    if (std::exchange(line_feed_held_, input.ends_with('\n'))) add_to_block("\n");
    add_to_block(take(input, input.size() - (line_feed_held_ ? 1 : 0)));
    input.remove_prefix(input.size());
}

void Lexer::add_to_block(std::string_view bytes) {
    block_bytes_ += bytes.size();
    with_block([&](ReceivedBlock& block) {
        check_block_size(block_bytes_);
        block.sink->write(bytes);
    });
}

void Lexer::close_block() {
    with_block([](ReceivedBlock& block) { block.sink->finish(); });
    state_ = State::text;
}

void Lexer::keep(std::string_view text) {
    if (text.empty()) return;
    previous_ = text.back();
    if (message_.refusal) return;
    const std::size_t room = policy_.max_message_size - message_.text.size();
    message_.text += text.substr(0, room);
    if (text.size() > room) {
        message_.refusal.emplace(Code::input_buffer_overrun,
                                 fmt::format("a message holds {} bytes outside its blocks; send several shorter ones",
                                             policy_.max_message_size));
    }
}

void Lexer::open_block(State body) {
    state_ = body;
    keep(Message::block_mark);
    if (!message_.refusal && message_.blocks.size() == policy_.max_blocks) {
        message_.refusal.emplace(Code::too_much_data, fmt::format("a message holds {} blocks", policy_.max_blocks));
    }
    if (message_.refusal) return;
    message_.blocks.emplace_back();
    with_block([&](ReceivedBlock& block) {
        if (block_refusal_) throw Error(*block_refusal_);
        if (!policy_.open_block) throw Error(Code::data_type_error, "no block is accepted here");
        check_block_size(block_bytes_);
        block.sink = policy_.open_block();
    });
}

void Lexer::with_block(const std::function<void(ReceivedBlock&)>& operation) {
    if (message_.refusal || message_.blocks.back().refusal) return;
    try {
        operation(message_.blocks.back());
    } catch (const Error& error) {
        message_.blocks.back() = {.sink = nullptr, .refusal = error};
    }
}

void Lexer::check_block_size(std::uint64_t size) const {
    if (size > policy_.max_block_size) {
        throw Error(Code::too_much_data, fmt::format("a block holds at most {} bytes", policy_.max_block_size));
    }
}

}  // namespace scpi
