pkg_check_modules(FILE_LIBRARIES REQUIRED IMPORTED_TARGET sndfile libmpg123 tomlplusplus)
find_package(nlohmann_json REQUIRED)

stillroom_library(files stillroom_resample stillroom_room
  PkgConfig::FILE_LIBRARIES nlohmann_json::nlohmann_json)
file(GLOB sources CONFIGURE_DEPENDS audio/*.cc offset/*.cc text/*.cc)
target_sources(stillroom_files PRIVATE ${sources})
