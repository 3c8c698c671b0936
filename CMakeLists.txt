cmake_minimum_required(VERSION 3.22)
project(OpenMMRBSOG LANGUAGES CXX)

option(RBSOG_PYTHON "Build the Python wrappers" OFF)
option(RBSOG_EXAMPLE "Build the C++ example" OFF)
set(OPENMM_DIR "" CACHE PATH "Where OpenMM's include and lib folders are; by default, in Python's openmm package")

# ---- OpenMM

if(RBSOG_PYTHON)
    find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
elseif(NOT OPENMM_DIR)
    find_package(Python REQUIRED COMPONENTS Interpreter)
endif()
set(openmm_root "${OPENMM_DIR}")
if(NOT openmm_root)
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "import openmm, os; print(os.path.dirname(openmm.version.openmm_library_path))"
        OUTPUT_VARIABLE openmm_root OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
find_library(openmm_library OpenMM PATHS "${openmm_root}/lib" NO_DEFAULT_PATH NO_CACHE)
find_library(openmm_cpu_library OpenMMCPU PATHS "${openmm_root}/lib/plugins" NO_DEFAULT_PATH NO_CACHE)
if(NOT openmm_library OR NOT openmm_cpu_library)
    message(FATAL_ERROR "OpenMM and its CPU platform are not in '${openmm_root}'. Set OPENMM_DIR.")
endif()

add_library(openmm INTERFACE)
target_include_directories(openmm SYSTEM INTERFACE "${openmm_root}/include")
target_link_libraries(openmm INTERFACE ${openmm_library})

# The plugin relies on the layout of OpenMM's private members. No header has the version, so the library is asked.
set(openmm_version 8.6)
file(WRITE ${PROJECT_BINARY_DIR}/openmm_version.cpp [[
#include <cstdio>
#include <string>
namespace OpenMM { struct Platform { static const std::string& getOpenMMVersion(); }; }
int main() { std::fputs(OpenMM::Platform::getOpenMMVersion().c_str(), stdout); }
]])
try_run(exit_code has_compiled ${PROJECT_BINARY_DIR} ${PROJECT_BINARY_DIR}/openmm_version.cpp
    LINK_LIBRARIES ${openmm_library} COMPILE_OUTPUT_VARIABLE found_version RUN_OUTPUT_VARIABLE run_output)
if(has_compiled)
    set(found_version "${run_output}")
endif()
string(FIND "${found_version}." "${openmm_version}." position)
if(NOT position EQUAL 0)
    message(FATAL_ERROR "openmm-rbsog needs OpenMM ${openmm_version}; set OPENMM_DIR to one. "
        "The version of ${openmm_library} is: ${found_version}")
endif()

# ---- The layers, from the bottom up

add_subdirectory(core)
include(core/Layers.cmake)

add_layer(rbsog_api OBJECT FOLDERS openmmapi/src openmmapi/src/takeover openmmapi/src/barostat ABOVE rbsog_method openmm)
target_include_directories(rbsog_api PUBLIC openmmapi/include)
target_compile_definitions(rbsog_api PRIVATE RBSOG_OPENMM_VERSION="${openmm_version}")
# OpenMM's own platforms share a folder with its API, so the headers that lead to their arrays are shadowed.
foreach(header reference/ReferencePlatform.h cpu/CpuPlatform.h)
    file(CONFIGURE OUTPUT no_platforms/openmm/${header} CONTENT "#error openmmapi cannot see a platform's atoms\n")
endforeach()
target_include_directories(rbsog_api PRIVATE ${PROJECT_BINARY_DIR}/no_platforms)

add_layer(rbsog_host OBJECT FOLDERS platforms/host ABOVE rbsog_api rbsog_core)
target_include_directories(rbsog_host SYSTEM PUBLIC "${openmm_root}/include/openmm/reference")
add_layer(rbsog_cpu OBJECT FOLDERS platforms/cpu ABOVE rbsog_host ${openmm_cpu_library})
add_layer(rbsog_reference OBJECT FOLDERS platforms/reference ABOVE rbsog_host)

add_library(OpenMMRBSOG SHARED platforms/Registration.cpp serialization/Proxies.cpp)
set_target_properties(OpenMMRBSOG PROPERTIES UNITY_BUILD ON)
target_include_directories(OpenMMRBSOG PUBLIC openmmapi/include)
target_link_libraries(OpenMMRBSOG PUBLIC openmm ${openmm_cpu_library} PRIVATE rbsog_reference rbsog_cpu rbsog_host rbsog_api)

install(TARGETS OpenMMRBSOG LIBRARY DESTINATION lib COMPONENT cxx)
install(DIRECTORY openmmapi/include/rbsog DESTINATION include COMPONENT cxx)

if(RBSOG_EXAMPLE)
    add_executable(salt examples/salt.cpp)
    target_link_libraries(salt PRIVATE OpenMMRBSOG)
endif()

# Only `--target core_tests` builds them.
add_subdirectory(tests/cpp EXCLUDE_FROM_ALL)

# ---- The Python wrappers

if(RBSOG_PYTHON)
    find_program(SWIG_EXECUTABLE swig REQUIRED)
    file(GLOB interface_files python/*.i openmmapi/include/rbsog/*.h)
    add_custom_command(
        OUTPUT wrapper.cpp _native.py
        COMMAND ${SWIG_EXECUTABLE} -c++ -python -doxygen -interface _plugin -I${PROJECT_SOURCE_DIR}/openmmapi/include
            -o wrapper.cpp ${PROJECT_SOURCE_DIR}/python/rbsog.i
        DEPENDS ${interface_files})
    Python_add_library(_plugin MODULE WITH_SOABI ${PROJECT_BINARY_DIR}/wrapper.cpp)
    target_link_libraries(_plugin PRIVATE OpenMMRBSOG)
    # No path into the build environment: `import openmm` has loaded OpenMM's libraries before ours are.
    set_target_properties(_plugin PROPERTIES INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>")
    install(TARGETS _plugin OpenMMRBSOG LIBRARY DESTINATION rbsog COMPONENT python)
    install(FILES ${PROJECT_BINARY_DIR}/_native.py DESTINATION rbsog COMPONENT python)
endif()
