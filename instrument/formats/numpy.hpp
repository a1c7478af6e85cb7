// An array in NumPy's .npy format.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::numpy {

constexpr std::string_view magic = "\x93NUMPY";

/// A view of the bytes that it was made from. Dimensions of 1 are left out, so a vector has one column.
class Array {
public:
    /// Throws if it is damaged.
    explicit Array(std::string_view bytes);

    /// Real numbers, in at most two dimensions.
    [[nodiscard]] bool has_numbers() const { return size_ > 0 && !is_text(); }
    [[nodiscard]] std::size_t rows() const { return rows_; }
    [[nodiscard]] std::size_t columns() const { return columns_; }
    [[nodiscard]] double at(std::size_t row, std::size_t column) const;
    /// None unless it holds strings.
    [[nodiscard]] std::vector<std::string> strings() const;

private:
    [[nodiscard]] bool is_text() const { return kind_ == 'S' || kind_ == 'U'; }

    std::string_view data_;
    char kind_ = 0;
    std::size_t size_ = 0;  ///< Of an element. Zero for an array that is of no use here.
    bool big_endian_ = false;
    bool by_columns_ = false;
    std::size_t rows_ = 1;
    std::size_t columns_ = 1;
};

/// What precedes the elements, column after column, of a type such as "<f8".
[[nodiscard]] std::string header(std::string_view type, const std::vector<std::size_t>& shape);

}  // namespace ecgtester::numpy
