// WFDB's formats 508, 516 and 524: a FLAC stream with a channel for each signal of the file.
#pragma once

#include <filesystem>

#include "instrument/formats/recording.hpp"
#include "instrument/formats/wfdb/header.hpp"

namespace ecgtester::wfdb {

[[nodiscard]] constexpr bool is_flac(int format) { return format == 508 || format == 516 || format == 524; }

/// Appends one signal of a single-segment record, times `factor`.
void append_flac_signal(const Header& header, std::size_t index, double factor, const std::filesystem::path& path,
                        Recording& recording);

}  // namespace ecgtester::wfdb
