# The core's tests: `core_tests [-v] [WORD]` runs those whose name has the word, and -v prints every error measured.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(core_tests ${sources})
set_target_properties(core_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
target_compile_options(core_tests PRIVATE -O1) # they take longer to compile than to run
target_link_libraries(core_tests PRIVATE rbsog_core)
compile_for_each_instruction_set(core_tests probes probes/Probes.cpp)
