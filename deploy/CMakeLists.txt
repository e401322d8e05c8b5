include(GNUInstallDirs)

# Each program finds the others beside its own file, so the tree can be moved anywhere.
get_property(programs GLOBAL PROPERTY MOG_PROGRAMS)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME tree)
install(TARGETS ${programs})
install(FILES mogd.toml haproxy.cfg DESTINATION ${CMAKE_INSTALL_DATADIR}/mogd)
install(DIRECTORY ../proto/mog/v1 DESTINATION ${CMAKE_INSTALL_DATADIR}/mogd/proto/mog)
install(DIRECTORY ../docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN __pycache__ EXCLUDE)
install(FILES ../README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

add_executable(launcher wheel/launcher.cc)
set_target_properties(launcher PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_dependencies(programs launcher)

# What has a fixed place is only in the package.
install(FILES mogd.toml DESTINATION /etc/mogd COMPONENT system EXCLUDE_FROM_ALL)
install(FILES debian/mogd.service DESTINATION /lib/systemd/system COMPONENT system EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/package)
set(CPACK_PACKAGE_CONTACT "The mogd project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "sandboxed runner for scripts that LLM agents write")
set(CPACK_PACKAGE_DESCRIPTION
    "mogd compiles a script to native code, runs it in a confined process under
limits, and carries out each outside effect itself, subject to grants.
This package holds the daemon and the commands mog and mogctl.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE zstd)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
# `./dev package` gives the architecture and the dependencies, since dpkg-shlibdeps cannot read an
# unpacked root.
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
