find_package(spdlog REQUIRED GLOBAL)
find_package(nlohmann_json REQUIRED)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
pkg_check_modules(OPERATION REQUIRED openssl prometheus-cpp-core)
pkg_check_modules(HTTPLIB REQUIRED cpp-httplib)

stillroom_library(server stillroom_wire stillroom_health_proto spdlog::spdlog ${GRPC_REFLECTION})
file(GLOB sources CONFIGURE_DEPENDS
  gateway/*.cc monitoring/*.cc rpc/*.cc scheduling/*.cc security/*.cc session/*.cc)
target_sources(stillroom_server PRIVATE ${sources})
target_include_directories(stillroom_server SYSTEM PRIVATE ${OPERATION_INCLUDE_DIRS})
target_link_libraries(stillroom_server PRIVATE
  nlohmann_json::nlohmann_json ${OPERATION_LINK_LIBRARIES} ${HTTPLIB_LINK_LIBRARIES})
# The layout of cpp-httplib's classes depends on the macros that it was built with.
set_source_files_properties(monitoring/http_endpoint.cc PROPERTIES COMPILE_OPTIONS "${HTTPLIB_CFLAGS}")
