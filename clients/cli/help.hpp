// What the shell's `help` says, from what the instrument says of itself.
#pragma once

#include <string>
#include <string_view>

#include "clients/cli/instrument.hpp"

namespace ecgtester::cli {

/// Of every command whose header starts with `topic`; for an empty one, where to start. Throws Refused if none does.
[[nodiscard]] std::string help_on(Instrument& instrument, std::string_view topic);

/// The instrument's own line on one header.
[[nodiscard]] std::string explanation_of(Instrument& instrument, std::string_view header);

}  // namespace ecgtester::cli
