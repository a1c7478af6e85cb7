#include "scpi/error.hpp"

#include <fmt/core.h>

#include <string_view>

#include "scpi/format.hpp"

namespace scpi {
namespace {

constexpr std::size_t max_description = 255;  // SCPI-99, 21.8

std::string_view standard_text(Code code) {
    switch (code) {
        case Code::no_error: return "No error";
        case Code::invalid_character: return "Invalid character";
        case Code::syntax_error: return "Syntax error";
        case Code::invalid_separator: return "Invalid separator";
        case Code::data_type_error: return "Data type error";
        case Code::get_not_allowed: return "GET not allowed";
        case Code::parameter_not_allowed: return "Parameter not allowed";
        case Code::missing_parameter: return "Missing parameter";
        case Code::header_separator_error: return "Header separator error";
        case Code::mnemonic_too_long: return "Program mnemonic too long";
        case Code::undefined_header: return "Undefined header";
        case Code::header_suffix_out_of_range: return "Header suffix out of range";
        case Code::invalid_character_in_number: return "Invalid character in number";
        case Code::exponent_too_large: return "Exponent too large";
        case Code::too_many_digits: return "Too many digits";
        case Code::invalid_suffix: return "Invalid suffix";
        case Code::suffix_too_long: return "Suffix too long";
        case Code::suffix_not_allowed: return "Suffix not allowed";
        case Code::character_data_too_long: return "Character data too long";
        case Code::invalid_string_data: return "Invalid string data";
        case Code::invalid_block_data: return "Invalid block data";
        case Code::invalid_expression: return "Invalid expression";
        case Code::expression_not_allowed: return "Expression data not allowed";
        case Code::execution_error: return "Execution error";
        case Code::command_protected: return "Command protected";
        case Code::trigger_ignored: return "Trigger ignored";
        case Code::init_ignored: return "Init ignored";
        case Code::trigger_deadlock: return "Trigger deadlock";
        case Code::settings_conflict: return "Settings conflict";
        case Code::data_out_of_range: return "Data out of range";
        case Code::too_much_data: return "Too much data";
        case Code::illegal_parameter_value: return "Illegal parameter value";
        case Code::data_stale: return "Data corrupt or stale";
        case Code::data_questionable: return "Data questionable";
        case Code::invalid_format: return "Invalid format";
        case Code::hardware_error: return "Hardware error";
        case Code::hardware_missing: return "Hardware missing";
        case Code::mass_storage_error: return "Mass storage error";
        case Code::media_full: return "Media full";
        case Code::file_name_not_found: return "File name not found";
        case Code::file_name_error: return "File name error";
        case Code::self_test_failed: return "Self-test failed";
        case Code::calibration_failed: return "Calibration failed";
        case Code::queue_overflow: return "Queue overflow";
        case Code::input_buffer_overrun: return "Input buffer overrun";
        case Code::query_interrupted: return "Query INTERRUPTED";
        case Code::query_unterminated: return "Query UNTERMINATED";
    }
    return "Error";
}

}  // namespace

std::string Error::entry() const {
    std::string description{standard_text(code_)};
    const std::string_view cause = what();
    if (!cause.empty()) description += ';';
    // Causes quote the user's input, and clients such as PyVISA throw on a reply that is not ASCII.
    for (const char c : cause.substr(0, max_description)) {
        const auto byte = static_cast<unsigned char>(c);
        description += byte >= ' ' && byte <= '~' ? std::string(1, c) : fmt::format("\\x{:02X}", byte);
    }
    if (description.size() > max_description) description.replace(max_description - 3, std::string::npos, "...");
    return fmt::format("{},{}", static_cast<int>(code_), quote(description));
}

}  // namespace scpi
