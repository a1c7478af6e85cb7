#include "instrument/base/password_hash.hpp"

#include <crypt.h>
#include <nettle/memops.h>

#include <algorithm>
#include <array>
#include <memory>
#include <string_view>

#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

/// `setting` names the method and the salt, as the start of a hash does. Empty if libcrypt cannot take one of the two.
std::string crypt_of(const std::string& password, const std::string& setting) {
    if (password.find('\0') != std::string::npos) return {};  // libcrypt would ignore what follows it.
    const auto scratch = std::make_unique<crypt_data>();
    const char* hash = ::crypt_rn(password.c_str(), setting.c_str(), scratch.get(), sizeof *scratch);
    return hash == nullptr ? "" : hash;
}

}  // namespace

std::string hash_password(const std::string& password) {
    std::array<char, CRYPT_GENSALT_OUTPUT_SIZE> setting{};
    if (::crypt_gensalt_rn(nullptr, 0, nullptr, 0, setting.data(), setting.size()) == nullptr)
        throw Error(Fault::hardware, "libcrypt could not make a random salt");
    std::string hash = crypt_of(password, setting.data());
    if (hash.empty())
        throw Error(Fault::out_of_range, "a password is text of less than {} bytes", CRYPT_MAX_PASSPHRASE_SIZE);
    return hash;
}

// libcrypt also knows methods that are quick to break, and takes almost any plain text for a salt of the oldest.
bool is_password_hash(const std::string& text) {
    constexpr std::array methods{"$y$", "$gy$", "$7$", "$2a$", "$2b$", "$2y$", "$6$", "$5$"};
    return std::ranges::any_of(methods, [&](const char* prefix) { return text.starts_with(prefix); }) &&
           crypt_of("", text).size() == text.size();
}

bool matches_hash(const std::string& password, const std::string& hash) {
    const std::string found = crypt_of(password, hash);
    return !found.empty() && found.size() == hash.size() && ::memeql_sec(found.data(), hash.data(), hash.size()) != 0;
}

}  // namespace ecgtester
