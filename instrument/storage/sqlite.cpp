#include "instrument/storage/sqlite.hpp"

#include <sqlite3.h>

namespace ecgtester::sqlite {

std::uint64_t Row::number(int column) const {
    return static_cast<std::uint64_t>(sqlite3_column_int64(statement_, column));
}

std::string Row::text(int column) const {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    if (bytes == nullptr) return {};
    return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
}

void Database::Close::operator()(sqlite3* connection) const { sqlite3_close(connection); }
void Database::Close::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

Database::Database(const std::string& path) {
    sqlite3* opened = nullptr;
    const int status = sqlite3_open(path.c_str(), &opened);
    connection_.reset(opened);
    check(status);
}

void Database::run(const std::string& sql, const std::vector<Value>& values,
                   const std::function<void(const Row&)>& each) {
    auto& kept = prepared_[sql];
    if (!kept) {
        sqlite3_stmt* made = nullptr;
        check(sqlite3_prepare_v2(connection_.get(), sql.c_str(), -1, &made, nullptr));
        kept.reset(made);
    }
    const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_reset)> statement{kept.get(), sqlite3_reset};
    for (int place = 0; const Value& value : values) {
        ++place;
        if (const auto* text = std::get_if<std::string>(&value)) {
            check(sqlite3_bind_text64(statement.get(), place, text->data(), text->size(), nullptr, SQLITE_UTF8));
        } else {
            check(sqlite3_bind_int64(statement.get(), place, static_cast<sqlite3_int64>(std::get<0>(value))));
        }
    }
    for (int status = sqlite3_step(statement.get()); status != SQLITE_DONE; status = sqlite3_step(statement.get())) {
        check(status);
        if (each) each(Row{statement.get()});
    }
}

void Database::transaction(const std::function<void()>& work) {
    run("BEGIN");
    try {
        work();
        run("COMMIT");
    } catch (const std::exception&) {
        sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);  // SQLite may have done so already.
        throw;
    }
}

void Database::check(int status) const {
    if (status != SQLITE_OK && status != SQLITE_ROW) throw Failure{sqlite3_errmsg(connection_.get())};
}

}  // namespace ecgtester::sqlite
