// Serial numbers as scanners, spreadsheets and scripts deliver them.
#pragma once

#include <string>
#include <string_view>

namespace ecgtester {

/// Without the spaces, line ends and invisible characters at either end. The text is UTF-8.
[[nodiscard]] std::string trimmed_serial(std::string_view serial);

/// The same for any two serial numbers that look the same in a report.
[[nodiscard]] std::string serial_identity(std::string serial);

}  // namespace ecgtester
