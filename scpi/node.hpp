// One level of the trie in which a Tree finds headers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace scpi {

struct Command;

struct Node {
    std::string mnemonic;
    std::string path;  ///< From the root, in short forms, for error messages.
    bool takes_suffix = false;
    bool only_first = false;
    const Command* command = nullptr;
    const Command* query = nullptr;
    std::unordered_map<std::uint64_t, std::shared_ptr<Node>> children;  ///< By the key of the short and the long form.
    std::vector<const Node*> listed;  ///< The children in the order of their declaration, less those of an alias.

    [[nodiscard]] bool ends_a_header() const { return command != nullptr || query != nullptr; }
};

/// Takes the first mnemonic, and the colon after it, off the front of a header's mnemonics.
inline std::string_view take_mnemonic(std::string_view& mnemonics) {
    const std::string_view word = mnemonics.substr(0, mnemonics.find(':'));
    mnemonics.remove_prefix(std::min(word.size() + 1, mnemonics.size()));
    return word;
}

/// A mnemonic without its numeric suffix.
inline std::string_view stem_of(std::string_view word) {
    return word.substr(0, word.find_last_not_of("0123456789") + 1);
}

}  // namespace scpi
