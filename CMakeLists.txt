# The C library and its tests:  cmake -B out/native && cmake --build out/native
# As a shared library:          add -DBUILD_SHARED_LIBS=ON to the first command
# Installing it:                cmake --install out/native --prefix DIRECTORY
# The Node.js addon:            npx cmake-js compile --out out/cmake-js
cmake_minimum_required(VERSION 3.16)
project(kfifo C)

# The published package has no tests, and a project that embeds this one does not want them.
set(tests_by_default OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_JS_VERSION
   AND EXISTS "${PROJECT_SOURCE_DIR}/test/native")
  set(tests_by_default ON)
endif()
option(KFIFO_TESTS "Build the C tests" ${tests_by_default})
option(KFIFO_FUZZ "Build the libFuzzer target; see test/stress/fuzz/run.mjs" OFF)
option(KFIFO_GENERIC_POSIX "On Linux, use the layer that macOS uses, to test it" OFF)
option(KFIFO_WERROR "Treat warnings as errors" OFF)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE
   AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "The build type" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(MSVC)
  add_compile_options(/W3 /utf-8 $<$<BOOL:${KFIFO_WERROR}>:/WX>)
  add_compile_definitions(_CRT_SECURE_NO_WARNINGS)
else()
  add_compile_options(-Wall -Wextra $<$<COMPILE_LANGUAGE:C>:-Wpedantic>
                      $<$<BOOL:${KFIFO_WERROR}>:-Werror>)
endif()

find_package(Threads REQUIRED)

# Each file in native/os compiles to nothing on the platforms that it is not for.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS native/core/*.c native/queue/*.c native/os/*.c)

function(add_kfifo_library name)
  add_library(${name} ${ARGN} ${library_sources})
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/native/include>)
  target_compile_features(${name} PUBLIC c_std_11)
  target_link_libraries(${name} PUBLIC Threads::Threads)
  if(KFIFO_GENERIC_POSIX)
    target_compile_definitions(${name} PUBLIC $<BUILD_INTERFACE:KFIFO_GENERIC_POSIX>)
  endif()
  if(WIN32)
    target_link_libraries(${name} PUBLIC advapi32 synchronization)
  endif()
  if(MSVC)
    target_compile_options(${name} PUBLIC $<$<COMPILE_LANGUAGE:C>:/experimental:c11atomics>)
  endif()
endfunction()

# A declaration starts a line, has no body, and is the only kind of statement there with a "(".
function(list_public_functions result)
  file(GLOB headers CONFIGURE_DEPENDS native/include/kfifo/*.h)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
  set(names "")
  foreach(header ${headers})
    file(READ ${header} text)
    string(REGEX MATCHALL "\n[a-z][a-z0-9_ *]*[ *\n]kfifo_[a-z0-9_]+\\([^;{]*;" found "${text}")
    string(REGEX MATCHALL "kfifo_[a-z0-9_]+\\(" found "${found}")
    list(APPEND names ${found})
  endforeach()
  string(REPLACE "(" "" names "${names}")
  set(${result} ${names} PARENT_SCOPE)
endfunction()

# The linker gets a list, so the headers need no export macro and static builds hide everything.
function(export_public_functions target)
  list_public_functions(names)
  set(exports ${PROJECT_BINARY_DIR}/exports)
  if(WIN32)
    list(JOIN names "\n" lines)
    string(APPEND exports .def)
    file(GENERATE OUTPUT ${exports} CONTENT "EXPORTS\n${lines}\n")
    target_sources(${target} PRIVATE ${exports})
  elseif(APPLE)
    list(JOIN names "\n_" lines)
    file(GENERATE OUTPUT ${exports} CONTENT "_${lines}\n")
    target_link_options(${target} PRIVATE "LINKER:-exported_symbols_list,${exports}")
  else()
    list(JOIN names ";\n" lines)
    file(GENERATE OUTPUT ${exports} CONTENT "{ global:\n${lines};\nlocal: *; };\n")
    target_link_options(${target} PRIVATE "LINKER:--version-script=${exports}")
    target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  endif()
  set_target_properties(${target} PROPERTIES C_VISIBILITY_PRESET default LINK_DEPENDS ${exports})
endfunction()

# The addon and the tests call internal functions, so they always link `static_library`.
if(BUILD_SHARED_LIBS)
  add_kfifo_library(kfifo SHARED)
  export_public_functions(kfifo)
  set(static_library kfifo_static)
  add_kfifo_library(kfifo_static STATIC EXCLUDE_FROM_ALL)
else()
  set(static_library kfifo)
  add_kfifo_library(kfifo STATIC)
endif()
add_library(kfifo::kfifo ALIAS kfifo)

include(GNUInstallDirs)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/kfifo)
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/package/kfifo-config.cmake CONTENT [[
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/kfifo-targets.cmake")
]])
install(TARGETS kfifo EXPORT kfifo-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY native/include/kfifo TYPE INCLUDE)
install(EXPORT kfifo-targets NAMESPACE kfifo:: DESTINATION ${package_directory})
install(FILES ${PROJECT_BINARY_DIR}/package/kfifo-config.cmake DESTINATION ${package_directory})

if(CMAKE_JS_VERSION)
  enable_language(CXX)
  file(GLOB addon_sources CONFIGURE_DEPENDS native/addon/*.cc)
  add_library(kfifo_addon MODULE ${addon_sources} ${CMAKE_JS_SRC})
  set_target_properties(kfifo_addon PROPERTIES
    OUTPUT_NAME kfifo PREFIX "" SUFFIX ".node"
    CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON CXX_VISIBILITY_PRESET hidden)
  # cmake-js lists the Node-API headers and node-addon-api's directory in CMAKE_JS_INC.
  target_include_directories(kfifo_addon SYSTEM PRIVATE ${CMAKE_JS_INC})
  # The same as in binding.gyp.
  target_compile_definitions(kfifo_addon PRIVATE
    NAPI_VERSION=8 NAPI_DISABLE_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
  target_link_libraries(kfifo_addon PRIVATE ${static_library} ${CMAKE_JS_LIB})
  if(APPLE)
    target_link_options(kfifo_addon PRIVATE -undefined dynamic_lookup)
  endif()
  if(MSVC AND CMAKE_JS_NODELIB_DEF AND CMAKE_JS_NODELIB_TARGET)
    execute_process(COMMAND ${CMAKE_AR} /def:${CMAKE_JS_NODELIB_DEF}
                            /out:${CMAKE_JS_NODELIB_TARGET} ${CMAKE_STATIC_LINKER_FLAGS})
  endif()
endif()

if(KFIFO_TESTS)
  enable_testing()
  # The generator expression keeps out a folder for each configuration: Node's tests look here.
  set(test_directory $<1:${PROJECT_BINARY_DIR}>)
  set_target_properties(kfifo PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${test_directory})
  function(add_program name source)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE ${static_library})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${test_directory})
    if(MINGW)
      # So that it runs without the compiler's DLLs on the path.
      target_link_options(${name} PRIVATE -static)
    endif()
  endfunction()

  # test/packaging/examples.test.mjs runs these two.
  add_program(c_producer examples/c-producer/producer.c)
  add_program(c_peer test/native/peer.c)
  # test/runtime/constants.test.mjs runs this one.
  add_program(c_constants test/native/constants.c)

  file(GLOB test_sources CONFIGURE_DEPENDS test/native/*.test.c)
  foreach(source ${test_sources})
    get_filename_component(topic ${source} NAME_WE)
    add_program(test_${topic} ${source})
    add_test(NAME ${topic} COMMAND test_${topic})
    set_tests_properties(${topic} PROPERTIES TIMEOUT 60)
  endforeach()
  add_test(NAME misuse
    COMMAND ${CMAKE_COMMAND} -DCOMPILER=${CMAKE_C_COMPILER} -DMSVC=${MSVC}
            -DINCLUDE=${PROJECT_SOURCE_DIR}/native/include
            -P ${PROJECT_SOURCE_DIR}/test/native/misuse.cmake)

  if(CMAKE_SYSTEM_NAME STREQUAL Linux AND CMAKE_NM AND NOT CMAKE_CROSSCOMPILING)
    add_test(NAME circles
      COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DLIBRARY=$<TARGET_FILE:${static_library}>
              -P ${PROJECT_SOURCE_DIR}/test/native/circles.cmake)
  endif()

  if(NOT CMAKE_CROSSCOMPILING)
    set(trial ${PROJECT_BINARY_DIR}/installed)
    add_test(NAME install_clear COMMAND ${CMAKE_COMMAND} -E remove_directory ${trial})
    add_test(NAME install
      COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --config $<CONFIG>
              --prefix ${trial}/prefix)
    add_test(NAME installed
      COMMAND ${CMAKE_CTEST_COMMAND} -C $<CONFIG>
              --build-and-test ${PROJECT_SOURCE_DIR}/test/native/installed ${trial}/build
              --build-generator ${CMAKE_GENERATOR}
              --build-options -DCMAKE_PREFIX_PATH=${trial}/prefix
                              -DCMAKE_C_COMPILER=${CMAKE_C_COMPILER}
                              "-DCMAKE_C_FLAGS=${CMAKE_C_FLAGS}"
                              "-DCMAKE_EXE_LINKER_FLAGS=${CMAKE_EXE_LINKER_FLAGS}"
              --test-command installed)
    set_tests_properties(install_clear PROPERTIES FIXTURES_SETUP cleared)
    set_tests_properties(install PROPERTIES FIXTURES_REQUIRED cleared FIXTURES_SETUP prefix)
    set_tests_properties(installed PROPERTIES FIXTURES_REQUIRED prefix)
  endif()
endif()

if(KFIFO_FUZZ)
  file(GLOB fuzz_sources CONFIGURE_DEPENDS test/stress/fuzz/*.c)
  add_executable(fuzz_queue ${fuzz_sources})
  target_link_libraries(fuzz_queue PRIVATE ${static_library})
  target_link_options(fuzz_queue PRIVATE -fsanitize=fuzzer)
  foreach(call now_ns coarse_ms nap sleep yield)
    target_link_options(fuzz_queue PRIVATE LINKER:--wrap=kfifo_os_${call})
  endforeach()
endif()
