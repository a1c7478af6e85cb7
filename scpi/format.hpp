// The data formats of IEEE 488.2, as an instrument or a client writes them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace scpi {

/// SCPI's stand-ins for infinity and for a result that does not exist.
constexpr double infinity = 9.9e37;
constexpr double not_a_number = 9.91e37;

/// The most that the nine digits of a block's header can announce.
constexpr std::uint64_t max_block_size = 999'999'999;

/// The longest that append_real() writes for a value with a two-digit exponent.
constexpr std::size_t max_real_size = 23;

/// NR3 with the fewest digits that read back as the same double: 2.5E-01.
void append_real(std::string& out, double value);
[[nodiscard]] std::string format_real(double value);

/// In double quotes, with the quotes inside doubled.
[[nodiscard]] std::string quote(std::string_view text);
/// The text inside a well-formed string of either kind of quote.
[[nodiscard]] std::string unquote(std::string_view quoted);

/// What precedes `size` bytes of a definite-length block: #3100.
[[nodiscard]] std::string block_header(std::uint64_t size);

/// The capitals and digits of a mnemonic in the manual's notation: SINusoid gives SIN.
[[nodiscard]] std::string short_form(std::string_view mnemonic);
/// Whether `word` is exactly the short or the long form of `mnemonic`, in any letter case.
[[nodiscard]] bool matches(std::string_view word, std::string_view mnemonic);

}  // namespace scpi
