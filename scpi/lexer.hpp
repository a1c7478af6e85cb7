// Cuts a byte stream into program messages, however it was split on the way, and streams their blocks aside.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "scpi/error.hpp"

namespace scpi {

/// Takes the bytes of one block as they arrive. Either call may throw Error, which refuses the block.
class BlockSink {
public:
    virtual ~BlockSink() = default;
    virtual void write(std::string_view bytes) = 0;
    virtual void finish() = 0;
};

struct ReceivedBlock {
    std::shared_ptr<BlockSink> sink;
    std::optional<Error> refusal;  ///< Raised by the unit that takes the block.
};

struct Message {
    /// What stands in `text` for each block, whatever its own header was.
    static constexpr std::string_view block_mark = "#0";

    std::string text;
    std::vector<ReceivedBlock> blocks;
    std::optional<Error> refusal;  ///< Set when none of the message may run.
};

struct InputPolicy {
    std::size_t max_message_size = std::size_t{1} << 20U;  ///< Not counting the contents of blocks.
    std::uint64_t max_block_size = std::uint64_t{256} << 20U;
    std::size_t max_blocks = 256;                              ///< In one message.
    std::function<std::shared_ptr<BlockSink>()> open_block{};  ///< Without it, every block is refused.
};

/// Whether a protocol can mark the last byte of a message. Then only that closes a #0 block, and not any line feed.
enum class End { absent, carried };

class Lexer {
public:
    explicit Lexer(const InputPolicy& policy, End end = End::absent) : policy_(policy), end_(end) {}

    /// Consumes `input` up to the end of one message. True when message() is complete; call reset() after using it.
    bool feed(std::string_view& input);
    /// Ends the message where it is, as END does. True when message() is complete; false if there was none.
    bool end();
    /// Part of a message has come.
    [[nodiscard]] bool started() const { return !message_.text.empty() || state_ != State::text; }
    [[nodiscard]] const Message& message() const { return message_; }
    void reset();
    /// With a reason, every later block is refused before it has a sink.
    void refuse_blocks(std::optional<Error> reason) { block_refusal_ = std::move(reason); }

private:
    enum class State { text, string, block_digit_count, block_length, block_body, indefinite_block };

    bool feed_text(std::string_view& input);
    void feed_string(std::string_view& input);
    void feed_block_header(std::string_view& input);
    void feed_block_body(std::string_view& input);
    void feed_indefinite_block(std::string_view& input);
    void add_to_block(std::string_view bytes);
    void close_block();
    void keep(std::string_view text);
    void open_block(State body);
    /// Runs one operation on the open block, if it is still wanted, and notes a refusal.
    void with_block(const std::function<void(ReceivedBlock&)>& operation);
    void check_block_size(std::uint64_t size) const;

    const InputPolicy& policy_;
    End end_;
    std::optional<Error> block_refusal_;
    Message message_;
    State state_ = State::text;
    char previous_ = ';';  ///< The last character outside a block: only a separator can precede one.
    char quote_ = '"';
    bool line_feed_held_ = false;  ///< The latest byte of a #0 block, and not part of it if END comes next.
    std::string block_header_;
    std::uint64_t block_bytes_ = 0;  ///< Still to come in a definite block; so far in an indefinite one.
};

}  // namespace scpi
