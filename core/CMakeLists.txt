# The core needs no OpenMM. `cmake -S core` builds it alone.
cmake_minimum_required(VERSION 3.22)
project(RBSOGCore LANGUAGES CXX)
include(Layers.cmake)

set(RBSOG_SIMD_OPTIONS "" CACHE STRING "Further compiler options for the SIMD loops alone, as a list")
find_package(Threads REQUIRED)

add_layer(rbsog_method STATIC FOLDERS method)
add_layer(rbsog_core STATIC FOLDERS cpu ABOVE rbsog_method Threads::Threads)
target_include_directories(rbsog_core PUBLIC simd)

function(add_instruction_set name width)
    add_library(simd_${name} OBJECT simd/Routines.cpp)
    target_link_libraries(simd_${name} PRIVATE rbsog_method)
    target_compile_definitions(simd_${name} PRIVATE RBSOG_INSTRUCTION_SET=${name} RBSOG_WIDTH=${width})
    target_compile_options(simd_${name} PRIVATE
        -ffp-contract=fast -Wno-psabi ${ARGN} ${RBSOG_SIMD_OPTIONS})
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
        # Scheduling for register pressure saves the pair loop many spills.
        target_compile_options(simd_${name} PRIVATE -fschedule-insns -fsched-pressure)
    endif()
    target_sources(rbsog_core PRIVATE $<TARGET_OBJECTS:simd_${name}>)
endfunction()

add_instruction_set(portable 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_compile_definitions(rbsog_core PRIVATE RBSOG_X86)
    add_instruction_set(avx2 8 -mavx2 -mfma)
    add_instruction_set(avx512 16 -mavx512f -mavx512dq -mavx512vl -mfma)
endif()
