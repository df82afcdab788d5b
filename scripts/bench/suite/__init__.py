"""The benchmark behind scripts/bench.sh. docs/benchmarks.md describes it."""
