// Salted, slow hashes of a password, in the text form of crypt(3).
#pragma once

#include <string>

namespace ecgtester {

/// With a random salt, by the method that the system prefers. Throws Error.
[[nodiscard]] std::string hash_password(const std::string& password);

/// Whether this is a whole hash by yescrypt, scrypt, bcrypt, SHA-512 crypt or SHA-256 crypt.
[[nodiscard]] bool is_password_hash(const std::string& text);

/// It is slow on purpose.
[[nodiscard]] bool matches_hash(const std::string& password, const std::string& hash);

}  // namespace ecgtester
