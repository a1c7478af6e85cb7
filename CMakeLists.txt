cmake_minimum_required(VERSION 3.25)
project(ecgtester VERSION 0.1.0 DESCRIPTION "A networked lab instrument that tests ECG front ends" LANGUAGES CXX)

option(ECGTESTER_FIRMWARE "Build the Due's firmware image, with arm-none-eabi-g++" OFF)
option(ECGTESTER_TESTS "Build the tests and the benchmarks, which need the image" OFF)
option(ECGTESTER_FUZZ "Build the fuzz targets among the tests, with clang" OFF)
option(ECGTESTER_COLD_CODE "Optimise only lightly where speed does not matter, for a quicker build" ON)
option(ECGTESTER_WERROR "Treat warnings as errors" OFF)
set(ECGTESTER_DYGRAPHS /usr/share/javascript/dygraphs CACHE PATH "Where the front panel finds dygraph.min.js")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include_directories(${PROJECT_SOURCE_DIR})
set(warnings -Wall -Wextra -Wpedantic -Wconversion -Wshadow)
if(ECGTESTER_WERROR)
    list(APPEND warnings -Werror)
endif()
add_compile_options(${warnings})
# GCC 12 warns of overlaps inside std::string that cannot happen (its bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# Inlining functions that do not ask for it takes a tenth of the build, and gains nothing in the benchmarks.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fno-inline-functions>)
# Without fused multiply-adds, a stored timeline renders the same codes on every processor.
add_compile_options(-ffp-contract=off)
# For the pragma that marks a loop as worth vector code. It brings in no OpenMP library.
add_compile_options(-fopenmp-simd)
add_compile_definitions(_FILE_OFFSET_BITS=64)

find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_library(edf_library NAMES edf edflib REQUIRED)
find_library(matio_library matio REQUIRED)
find_path(ngspice_headers ngspice/sharedspice.h REQUIRED)
foreach(library icu-i18n icu-uc libedit libseccomp libtirpc libxcrypt libzip nettle pugixml sndfile soxr sqlite3 zlib)
    pkg_check_modules(${library} REQUIRED IMPORTED_TARGET ${library})
endforeach()

# The programs look for what they ship with in ../share/ecgtester, in the build tree as when installed.
set(shipped ${PROJECT_BINARY_DIR}/share/ecgtester)
file(REMOVE_RECURSE ${shipped})
file(MAKE_DIRECTORY ${shipped})
foreach(source clients/panel etc/devices etc/ecgtester.conf etc/formats etc/suites etc/tests)
    cmake_path(GET source FILENAME name)
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${source} ${shipped}/${name} SYMBOLIC)
endforeach()

# Most of a build goes into the libraries' templates, anew in each unit, and into optimising code that runs once for a
# command. So each target is one unit, and a target that handles no samples in bulk takes these options.
set(cold_code $<$<AND:$<BOOL:${ECGTESTER_COLD_CODE}>,$<CONFIG:Release>>:-Og>)

add_subdirectory(scpi)
add_subdirectory(transport)
add_subdirectory(firmware)
add_subdirectory(instrument)
add_subdirectory(server)
add_subdirectory(clients/cli)
add_subdirectory(etc)

if(ECGTESTER_TESTS)
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(bench)
endif()
