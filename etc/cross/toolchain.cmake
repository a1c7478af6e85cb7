# Debian's cross compiler for ECGTESTER_TRIPLET, with the libraries that sysroot.sh has unpacked into CMAKE_SYSROOT.
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ECGTESTER_TRIPLET)
set(CMAKE_SYSTEM_NAME Linux)
string(REGEX MATCH "^[^-]+" CMAKE_SYSTEM_PROCESSOR ${ECGTESTER_TRIPLET})
set(CMAKE_CXX_COMPILER ${ECGTESTER_TRIPLET}-g++)
# GCC notes every argument that its releases before 7.1 or 10.1 passed otherwise.
set(CMAKE_CXX_FLAGS_INIT -Wno-psabi)

set(foreign_libraries ${CMAKE_SYSROOT}/lib/${ECGTESTER_TRIPLET} ${CMAKE_SYSROOT}/usr/lib/${ECGTESTER_TRIPLET})
list(JOIN foreign_libraries : foreign_path)
set(CMAKE_EXE_LINKER_FLAGS_INIT -Wl,-rpath-link,${foreign_path})
set(CMAKE_SKIP_RPATH ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${foreign_libraries})

set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
foreach(kind INCLUDE LIBRARY PACKAGE)
    set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${CMAKE_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR} ${CMAKE_SYSROOT}/usr/lib/${ECGTESTER_TRIPLET}/pkgconfig:${CMAKE_SYSROOT}/usr/share/pkgconfig)
