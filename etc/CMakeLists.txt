# What `cmake --install` and the Debian package hold.
include(GNUInstallDirs)
set(shared_folder share/ecgtester)

install(TARGETS ecgtester ecgtester-sim ecgtesterd)
install(TARGETS ecgtester-spice ecgtester-unpack DESTINATION libexec/ecgtester)
install(DIRECTORY avahi devices formats spice suites tests ../clients/panel DESTINATION ${shared_folder})
install(FILES ecgtester.conf DESTINATION ${shared_folder})
if(ECGTESTER_FIRMWARE)
    install(FILES ${PROJECT_BINARY_DIR}/firmware/ecgtester-due.bin DESTINATION ${shared_folder}/firmware)
endif()

# The prefix may be chosen as late as the install, and the unit names it. An edited configuration is never overwritten.
install(CODE "
    cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX NORMALIZE OUTPUT_VARIABLE prefix)
    string(REGEX REPLACE \"^/usr/?$\" \"\" prefix \"\${prefix}\")
    if(NOT EXISTS \"\$ENV{DESTDIR}\${prefix}/etc/ecgtester/ecgtester.conf\")
        file(INSTALL \"${CMAKE_CURRENT_SOURCE_DIR}/ecgtester.conf\" DESTINATION \"\${prefix}/etc/ecgtester\")
    endif()
    set(program_folder \"\${CMAKE_INSTALL_PREFIX}/bin\")
    set(configuration_folder \"\${prefix}/etc\")
    configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/systemd/ecgtester.service\" \"${CMAKE_CURRENT_BINARY_DIR}/ecgtester.service\")")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ecgtester.service DESTINATION lib/systemd/system)
install(FILES systemd/ecgtester.sysusers DESTINATION lib/sysusers.d RENAME ecgtester.conf)
install(FILES udev/60-ecgtester.rules DESTINATION lib/udev/rules.d)

foreach(page ecgtester.1 ecgtester-sim.1 ecgtesterd.8)
    string(REGEX MATCH ".$" section ${page})
    add_custom_command(OUTPUT ${page}.gz DEPENDS man/${page}
        COMMAND gzip -9n < ${CMAKE_CURRENT_SOURCE_DIR}/man/${page} > ${page}.gz)
    add_custom_target(man-${page} ALL DEPENDS ${page}.gz)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${page}.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endforeach()
install(FILES ../README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ../LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(DIRECTORY ../docs ../clients/examples ../clients/python DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS
    REGEX "/(__pycache__|build|[^/]*\\.egg-info)$" EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The ecgtester project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "networked lab instrument that tests ECG front ends")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "A daemon that speaks SCPI and drives an Arduino Due with an analog board, or a
simulation of both; its command-line client, web front panel and firmware.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, init-system-helpers, libjs-dygraphs")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "bossa-cli, libngspice0, ngspice")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "avahi-daemon, python3-pyvisa-py")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/debian/)
include(CPack)
