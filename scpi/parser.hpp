// Reads the units of one program message: a header, then its arguments. Syntax only; see tree.hpp for the meaning.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "scpi/lexer.hpp"

namespace scpi {

struct Header {
    std::string_view text;       ///< As typed.
    std::string_view mnemonics;  ///< Without the leading colon and the question mark.
    bool from_root = false;
    bool query = false;

    [[nodiscard]] bool is_common() const { return mnemonics.starts_with('*'); }
};

/// The error of a header that is unknown, or that ends wrongly. Tree::with_advice() adds what to try instead.
class BadHeader : public Error {
public:
    BadHeader(const Error& error, const Header& so_far) : Error(error), header(so_far) {}

    Header header;  ///< It points into the message.
};

/// Without the white space at either end.
[[nodiscard]] std::string_view trimmed(std::string_view text);

struct Argument {
    enum class Kind { decimal, non_decimal, word, string, block, expression };

    Kind kind = Kind::word;
    std::string_view text{};      ///< As typed.
    std::string_view mantissa{};  ///< Of a decimal; the digits of a non-decimal.
    int exponent = 0;
    int base = 10;
    std::string_view suffix{};
    const ReceivedBlock* block = nullptr;

    /// The number times ten to the power `scale`, rounded once, so that 100 UV is the same double as 1E-4.
    [[nodiscard]] double value(int scale = 0) const;
};

/// Every call throws a command error (-1xx) on bad syntax. The message must outlive the parser and its results.
class Parser {
public:
    explicit Parser(const Message& message);

    /// Moves to the next unit. False at the end of the message.
    bool next_unit();
    Header header();
    void arguments(std::vector<Argument>& out);
    /// Moves to the next semicolon, even one inside a string: after a syntax error the quotes cannot be trusted.
    void skip_unit();

private:
    Argument argument();
    Argument decimal();
    Argument after_hash();
    Argument enclosed(char close, Argument::Kind kind);
    int exponent();
    std::string_view mnemonic(Code too_long);

    [[nodiscard]] char peek() const { return at_end() ? ';' : text_[position_]; }
    [[nodiscard]] bool at_end() const { return position_ == text_.size(); }
    [[nodiscard]] std::string_view since(std::size_t start) const { return text_.substr(start, position_ - start); }
    bool accept(char c);
    template <class Predicate>
    std::string_view skip(Predicate wanted);
    [[nodiscard]] Error unexpected(Code code, std::string_view expected) const;
    [[nodiscard]] Error no_mnemonic() const;
    [[noreturn]] void fail_without_mnemonic() const;
    [[noreturn]] void fail_after_colon(bool from_root, std::size_t first) const;
    [[noreturn]] void fail(Code code, std::string_view expected) const;

    const Message& message_;
    std::string_view text_;
    std::size_t position_ = 0;
    std::size_t blocks_used_ = 0;
};

}  // namespace scpi
