# Makes the program NAME_fuzzer. Under STILLROOM_FUZZ it is libFuzzer's; otherwise driver.cc gives
# it the files in seeds/NAME and `runs` more inputs, as a test.
function(stillroom_fuzzer name runs)
  add_executable(${name}_fuzzer ${name}_fuzzer.cc)
  target_link_libraries(${name}_fuzzer PRIVATE ${ARGN})
  if(STILLROOM_FUZZ)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
    return()
  endif()
  target_link_libraries(${name}_fuzzer PRIVATE fuzz_driver)
  target_compile_options(${name}_fuzzer PRIVATE -O1)
  file(GLOB seeds CONFIGURE_DEPENDS seeds/${name}/*)
  add_test(NAME Fuzz.${name} COMMAND ${name}_fuzzer ${runs} ${seeds})
  set_tests_properties(Fuzz.${name} PROPERTIES TIMEOUT 300)
endfunction()

if(STILLROOM_FUZZ)
  # Its loops go over every value of a snapshot, and tracing their comparisons would guide nothing.
  target_compile_options(stillroom_dsp PRIVATE -fno-sanitize-coverage=trace-cmp)
else()
  add_library(fuzz_driver OBJECT driver.cc)
endif()
# Making an input must not take longer than checking it, so this is left unchecked.
add_library(fuzz_inputs STATIC model_edits.cc snapshot_edits.cc)
target_link_libraries(fuzz_inputs PUBLIC stillroom_wire)
set_target_properties(fuzz_inputs PROPERTIES UNSANITIZED ON)

# These only parse and check, and so take hundreds or thousands of inputs a second.
stillroom_fuzzer(frames 20000 stillroom_server)
stillroom_fuzzer(model 200 fuzz_inputs)
stillroom_fuzzer(requests 5000 stillroom_server)
stillroom_fuzzer(snapshot 1000 fuzz_inputs)
# This runs a room for each input.
stillroom_fuzzer(room 500 fuzz_inputs stillroom_server)
target_sources(room_fuzzer PRIVATE session_script.cc)
