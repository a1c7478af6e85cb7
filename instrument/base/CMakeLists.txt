add_library(base STATIC
    child.cpp
    download.cpp
    file.cpp
    json.cpp
    sha256.cpp
    text.cpp
    worker.cpp)
target_link_libraries(base PUBLIC fmt::fmt PRIVATE Boost::headers nlohmann_json::nlohmann_json Threads::Threads PkgConfig::icu-i18n PkgConfig::icu-uc PkgConfig::nettle)

# Apart, so that only the daemon and the client depend on libcrypt.
add_library(password_hash STATIC password_hash.cpp)
target_link_libraries(password_hash PUBLIC base PRIVATE PkgConfig::libxcrypt PkgConfig::nettle)
