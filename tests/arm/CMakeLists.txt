# The kernels' tests, cross-compiled for 64-bit Arm. `./run arm` runs them under qemu-user.
cmake_minimum_required(VERSION 3.25)
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
project(stillroom_on_arm LANGUAGES CXX)

# No library for Arm need be installed: Highway's headers are enough, and GoogleTest has sources.
set(ENV{PKG_CONFIG_PATH} ${CMAKE_CURRENT_SOURCE_DIR})
set(MOLD OFF)
set(STILLROOM_ENGINE_ONLY ON)
set(STILLROOM_CUDA OFF)
add_subdirectory(../.. stillroom EXCLUDE_FROM_ALL)
set(googletest /usr/src/googletest/googletest)
add_library(gtest STATIC ${googletest}/src/gtest-all.cc ${googletest}/src/gtest_main.cc)
target_include_directories(gtest SYSTEM PUBLIC ${googletest}/include PRIVATE ${googletest})

find_package(Eigen3 REQUIRED NO_MODULE)
set(sources beamformer_test.cc fdaf_reference_test.cc fft_test.cc frls_reference_test.cc
    network_test.cc reference_fdaf.cc subband_test.cc)
list(TRANSFORM sources PREPEND ../engine/)
add_executable(arm_tests ${sources} neon_test.cc ../../src/lab/measures.cc ../../src/lab/signals.cc)
target_link_libraries(arm_tests PRIVATE stillroom_engine gtest Eigen3::Eigen -static)
target_compile_definitions(arm_tests PRIVATE STILLROOM_SOURCE_DIR="${PROJECT_SOURCE_DIR}/../..")
target_compile_options(arm_tests PRIVATE -O1 -march=armv8-a+crypto)
set_target_properties(arm_tests PROPERTIES CXX_STANDARD 20 UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
