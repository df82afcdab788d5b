# Exits with 0 if a program of grammar.bnf can be assembled.
function within(value, least, most) { if (value + 0 < least || value + 0 > most) wrong = 1 }
function register(operand) { within(substr(operand, 2), 0, 15) }

{ gsub(/,/, "") }
$1 ~ /:$/ { if (defined[$1]++) wrong = 1; sub(/^[^ ]* /, "") }
$1 == "load" || $1 == "shift" { register($2) }
$1 == "load" && $3 ~ /^r/ { register($3) }
$1 == "load" && $3 ~ /^#/ { within(substr($3, 2), -128, 255) }
# An address is at most 0xfff.
$1 == "load" && $3 ~ /^\[/ && $3 !~ /^\[0x0*.?.?.?\]$/ { wrong = 1 }
$1 == "shift" { within($3, 1, 31) }
$1 == "out" { within($2, 0, 1023); register($3) }
$1 == "jump" || $1 == "jz" || $1 == "call" { used[$2 ":"] = 1 }
END {
    for (label in used) if (!(label in defined)) wrong = 1
    exit wrong
}
