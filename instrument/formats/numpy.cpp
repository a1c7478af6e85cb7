#include "instrument/formats/numpy.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::numpy {
namespace {

[[noreturn]] void refuse_header() { throw Error(Fault::bad_format, "its NumPy header is damaged; save it again"); }

std::uint64_t word_of(std::string_view bytes, bool big_endian) {
    std::uint64_t word = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i)
        word = word << 8U | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
    return word;
}

/// The header is a Python dictionary. This is all that follows a key.
std::string_view after_key(std::string_view dictionary, std::string_view key) {
    const std::size_t colon = dictionary.find(':', dictionary.find(key));
    if (colon == std::string_view::npos) refuse_header();
    return trim(dictionary.substr(colon + 1));
}

std::size_t count_in(std::string_view text) {
    const double count = parse_number(text.substr(0, text.find_first_not_of("0123456789"))).value_or(-1);
    if (count < 0 || count > 2e9) refuse_header();
    return static_cast<std::size_t>(count);
}

double from_half(std::uint64_t word) {
    const auto exponent = static_cast<int>(word >> 10U & 31U);
    const auto fraction = static_cast<double>(word & 1023U);
    const double size = exponent == 31  ? NAN
                        : exponent == 0 ? std::ldexp(fraction, -24)
                                        : std::ldexp(1024 + fraction, exponent - 25);
    return word >> 15U != 0 ? -size : size;
}

}  // namespace

Array::Array(std::string_view bytes) {
    if (bytes.size() < 12 || !bytes.starts_with(magic)) refuse_header();
    const std::size_t start = bytes[6] == 1 ? 10 : 12;
    const std::uint64_t length = word_of(bytes.substr(8, start - 8), false);
    if (length > bytes.size() - start) refuse_header();
    const std::string_view dictionary = bytes.substr(start, static_cast<std::size_t>(length));
    data_ = bytes.substr(start + dictionary.size());
    by_columns_ = after_key(dictionary, "fortran_order").starts_with("True");

    std::string_view shape = after_key(dictionary, "shape");
    if (!shape.starts_with('(')) refuse_header();
    std::vector<std::size_t> lengths;
    for (const std::string_view item : split(shape.substr(1, shape.find(')') - 1), ',')) {
        if (!item.empty() && count_in(item) != 1) lengths.push_back(count_in(item));
    }
    const std::string_view type = after_key(dictionary, "descr");  // '<f8', or a list of fields
    if (type.size() < 5 || type.starts_with('[') || lengths.size() > 2) return;
    kind_ = type[2];
    if (std::string_view{"fiuSU"}.find(kind_) == std::string_view::npos) return;
    big_endian_ = type[1] == '>';
    const std::size_t size = count_in(type.substr(3));
    if (!is_text() && (!std::has_single_bit(size) || size > 8 || (kind_ == 'f' && size == 1))) return;
    lengths.resize(2, 1);
    const double needed = static_cast<double>(lengths[0]) * static_cast<double>(lengths[1]) *
                          static_cast<double>(size) * (kind_ == 'U' ? 4 : 1);
    if (needed > static_cast<double>(data_.size())) {
        throw Error(Fault::bad_format, "it is truncated: its header gives {:.0f} bytes of values, and it holds {}",
                    needed, data_.size());
    }
    if (needed == 0) return;
    rows_ = lengths[0];
    columns_ = lengths[1];
    size_ = kind_ == 'U' ? 4 * size : size;
}

double Array::at(std::size_t row, std::size_t column) const {
    const std::size_t index = by_columns_ ? column * rows_ + row : row * columns_ + column;
    const std::uint64_t word = word_of(data_.substr(index * size_, size_), big_endian_);
    const std::size_t unused_bits = 64 - 8 * size_;
    if (kind_ == 'u') return static_cast<double>(word);
    if (kind_ == 'i') return static_cast<double>(static_cast<std::int64_t>(word << unused_bits) >> unused_bits);
    if (size_ == 2) return from_half(word);
    return size_ == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(word)) : std::bit_cast<double>(word);
}

std::vector<std::string> Array::strings() const {
    constexpr std::size_t most = 1000;
    std::vector<std::string> found;
    for (std::size_t i = 0; is_text() && size_ > 0 && i < std::min(most, rows_ * columns_); ++i) {
        std::string bytes{data_.substr(i * size_, std::min<std::size_t>(size_, 400))};
        if (kind_ == 'U') bytes.insert(0, big_endian_ ? "\0\0\xFE\xFF" : "\xFF\xFE\0\0", 4);
        if (kind_ == 'S') bytes.resize(std::min(bytes.find('\0'), bytes.size()));
        found.emplace_back(trim(clean_text(std::move(bytes))));
    }
    return found;
}

std::string header(std::string_view type, const std::vector<std::size_t>& shape) {
    std::string dictionary = fmt::format("{{'descr': '{}', 'fortran_order': True, 'shape': (", type);
    for (const std::size_t length : shape) dictionary += fmt::format("{},", length);
    dictionary += ")}\n";
    std::string bytes = std::string{magic} + '\2' + '\0';
    for (unsigned shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(dictionary.size() >> shift);
    return bytes + dictionary;
}

}  // namespace ecgtester::numpy
