// The containers that the unpacker opens. Each function returns a stream of parts, or throws Error.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace ecgtester::unpack {

/// Throws if a file of version 5 to 7 is cut short, fails a checksum or inflates to too much.
void check_matlab(std::string_view bytes);

/// Versions 4 to 7.3. The fields of structures, and cells, become variables of their own.
[[nodiscard]] std::string matlab_parts(const char* path);

/// An .xlsx workbook, or NumPy's .npz.
[[nodiscard]] std::string zip_parts(const char* path);

/// `member` gives a file of the archive by its name; empty if there is none.
[[nodiscard]] std::string workbook_parts(const std::function<std::string(const std::string&)>& member);

}  // namespace ecgtester::unpack
