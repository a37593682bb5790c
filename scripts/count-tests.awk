# Adds up the logs of cmocka and pytest. A run that failed without a failed test counts as one.
/^\[  PASSED  \] [0-9]+ test/ { passed += $4 }
/^ *[0-9]+ FAILED TEST/ { failed += $1 }
/^ *[0-9]+ SKIPPED TEST/ { skipped += $1 }
/^[0-9]+ (passed|failed|skipped|error).* in [0-9.]+s/ {
    for (i = 1; i < NF; i++) {
        if ($(i + 1) ~ /^passed/) passed += $i
        if ($(i + 1) ~ /^(failed|error)/) failed += $i
        if ($(i + 1) ~ /^skipped/) skipped += $i
    }
}
/^\[  SKIPPED \] [a-z_]+$/ && !($4 in named) {
    named[$4]
    names = names "    " $4 "\n"
}
END {
    if (names != "") printf "Skipped for want of published data (see docs/validation.md):\n%s", names
    if (status != 0 && failed == 0) failed = 1
    printf "%d passed, %d failed%s\n", passed, failed, skipped ? ", " skipped " skipped" : ""
}
