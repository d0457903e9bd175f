# Compiles misuse.c once for each mistake, and expects the diagnostic that names it.
set(passed 0)
set(failed 0)
if(MSVC)
  set(flags /nologo /std:c11 /experimental:c11atomics /W3 /WX /Zs)
else()
  set(flags -std=c11 -Werror -fsyntax-only)
endif()

# An empty `diagnostic` expects the file to compile.
function(expect definition diagnostic)
  execute_process(
    COMMAND "${COMPILER}" ${flags} "-I${INCLUDE}" "-D${definition}"
            "${CMAKE_CURRENT_LIST_DIR}/misuse.c"
    RESULT_VARIABLE refused OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if((NOT diagnostic AND NOT refused) OR (diagnostic AND refused AND output MATCHES "${diagnostic}"))
    set(tally passed)
    message("ok   ${definition}")
  else()
    set(tally failed)
    message("FAIL ${definition}: expected '${diagnostic}'\n${output}")
  endif()
  math(EXPR count "${${tally}} + 1")
  set(${tally} ${count} PARENT_SCOPE)
endfunction()

expect("COUNT=2" "")
expect("COUNT=100" "power of two")
expect("COUNT=1" "power of two")
expect("COUNT=0x40000000" "at most 2.31 bytes|too large")
expect("RECORD_BYTES=4" "exceed the length field")
expect("SOURCE=short" "incompatible")
expect("TARGET=float" "incompatible")
expect("TARGET=const int" "qualifier")
expect("ONE=char" "incompatible")
expect("PUT_INTO=records" "negative")
expect("ALLOCATED=embedded" "negative")

message("${passed} passed, ${failed} failed")
if(failed)
  message(FATAL_ERROR "a mistake compiled, or correct code did not")
endif()
