// The standard error codes of SCPI-99, and the exception that carries one.
#pragma once

#include <stdexcept>
#include <string>

namespace scpi {

enum class Code {
    no_error = 0,
    invalid_character = -101,
    syntax_error = -102,
    invalid_separator = -103,
    data_type_error = -104,
    get_not_allowed = -105,
    parameter_not_allowed = -108,
    missing_parameter = -109,
    header_separator_error = -111,
    mnemonic_too_long = -112,
    undefined_header = -113,
    header_suffix_out_of_range = -114,
    invalid_character_in_number = -121,
    exponent_too_large = -123,
    too_many_digits = -124,
    invalid_suffix = -131,
    suffix_too_long = -134,
    suffix_not_allowed = -138,
    character_data_too_long = -144,
    invalid_string_data = -151,
    invalid_block_data = -161,
    invalid_expression = -171,
    expression_not_allowed = -178,
    execution_error = -200,
    command_protected = -203,
    trigger_ignored = -211,
    init_ignored = -213,
    trigger_deadlock = -214,
    settings_conflict = -221,
    data_out_of_range = -222,
    too_much_data = -223,
    illegal_parameter_value = -224,
    data_stale = -230,
    data_questionable = -231,
    invalid_format = -232,
    hardware_error = -240,
    hardware_missing = -241,
    mass_storage_error = -250,
    media_full = -254,
    file_name_not_found = -256,
    file_name_error = -257,
    self_test_failed = -330,
    calibration_failed = -340,
    queue_overflow = -350,
    input_buffer_overrun = -363,
    query_interrupted = -410,
    query_unterminated = -420,
};

/// A refusal. what() is the cause, which names the mend where there is one.
class Error : public std::runtime_error {
public:
    Error(Code code, const std::string& cause) : std::runtime_error(cause), code_(code) {}

    [[nodiscard]] Code code() const { return code_; }

    /// The hundreds of the code: 1 command, 2 execution, 3 device-specific, 4 query error.
    [[nodiscard]] int category() const { return -static_cast<int>(code_) / 100; }
    [[nodiscard]] bool is_command_error() const { return category() == 1; }

    /// The entry as SYSTem:ERRor? gives it: -222,"Data out of range;cause".
    [[nodiscard]] std::string entry() const;

private:
    Code code_;
};

}  // namespace scpi
