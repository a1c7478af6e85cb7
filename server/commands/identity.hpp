// What the instrument says that it is, in *IDN? and wherever else it is asked.
#pragma once

#include <string_view>

#include "instrument/acquisition/player.hpp"

namespace ecgtester::identity {

constexpr std::string_view manufacturer = "ecgtester";
constexpr std::string_view model = "ECGT-1";
constexpr std::string_view version = ECGTESTER_VERSION;

[[nodiscard]] inline std::string_view serial(const BoardInfo& board) {
    return board.attached ? std::string_view{board.note.serial} : "0";
}

}  // namespace ecgtester::identity
