# The simulator looks for it in ../libexec/ecgtester. It loads libngspice only when it runs.
add_executable(ecgtester-spice child/confinement.cpp child/course.cpp child/main.cpp protocol.cpp)
set_target_properties(ecgtester-spice PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/ecgtester)
target_include_directories(ecgtester-spice SYSTEM PRIVATE ${ngspice_headers})
# That check of UndefinedBehaviorSanitizer opens a pipe, and this program gives up opening anything.
target_compile_options(ecgtester-spice PRIVATE $<$<CXX_COMPILER_ID:Clang>:-fno-sanitize=vptr>)
# A check starts it many times, so it does without the target base, whose libraries are slow to load.
target_link_libraries(ecgtester-spice PRIVATE fmt::fmt PkgConfig::libseccomp ${CMAKE_DL_LIBS})
