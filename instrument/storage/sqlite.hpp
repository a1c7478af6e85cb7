// As much of SQLite as an index needs, with its failures as exceptions.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

struct sqlite3;
struct sqlite3_stmt;

namespace ecgtester::sqlite {

struct Failure : std::runtime_error {
    using std::runtime_error::runtime_error;
};

using Value = std::variant<std::uint64_t, std::string>;

/// One row of a result, for the length of the call that is given it.
class Row {
public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}

    [[nodiscard]] std::uint64_t number(int column) const;
    [[nodiscard]] std::string text(int column) const;

private:
    sqlite3_stmt* statement_;
};

/// For one thread at a time. Every call throws Failure.
class Database {
public:
    /// Creates the file if need be. The name ":memory:" stands for no file.
    explicit Database(const std::string& path);

    /// Runs one statement with `values` in place of its question marks. `each` must not run the same statement.
    void run(const std::string& sql, const std::vector<Value>& values = {},
             const std::function<void(const Row&)>& each = {});
    /// All that `work` changes is kept, or none of it.
    void transaction(const std::function<void()>& work);

private:
    struct Close {
        void operator()(sqlite3* connection) const;
        void operator()(sqlite3_stmt* statement) const;
    };

    void check(int status) const;

    std::unique_ptr<sqlite3, Close> connection_;
    std::map<std::string, std::unique_ptr<sqlite3_stmt, Close>> prepared_;
};

}  // namespace ecgtester::sqlite
