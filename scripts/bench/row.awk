# One row of the table of scripts/throughput.sh. The input is Pleach's statistics file. The variables
# `flipper` and `pleach` hold the driver's JSON lines; `spec` is a name and `seed_bytes` the seeds' mean size.

function field(json, name) {
    match(json, "\"" name "\": [0-9.]+")
    return substr(json, RSTART + length(name) + 4, RLENGTH - length(name) - 4) + 0
}

function share(part, whole) {
    return whole > 0 ? sprintf("%.1f%%", 100 * part / whole) : "-"
}

NF == 2 { counter[$1] = $2 }

END {
    baseline = field(flipper, "fresh_per_s")
    rate = field(pleach, "fresh_per_s")
    printf "| %s | %d | %d | %s | %s | %.2f | %.1f | %d | %s | %s | %s |\n",
        spec, baseline, rate, (rate > 0 ? sprintf("1/%.1f", baseline / rate) : "-"),
        share(field(pleach, "fresh"), field(pleach, "outputs")),
        field(pleach, "mean_bytes") / seed_bytes,
        field(pleach, "slowest_call_ms"), field(pleach, "peak_mib"),
        share(counter["reshaped"], counter["emitted"]),
        share(counter["repaired"], counter["emitted"]),
        share(counter["mended"], counter["broken"])
}
