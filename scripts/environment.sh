# Sourced by `run` and `test`. `prepare DIR EXTRAS` makes a virtual environment in the checkout,
# and installs again only when pyproject.toml has changed or the checkout has moved.
root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"

prepare() {
    local venv="$root/$1" python="${PYTHON:-python3}" stamp
    stamp="$root $2 $(cksum < "$root/pyproject.toml")"
    if [ "$(cat "$venv/stamp" 2>/dev/null)" != "$stamp" ]; then
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "nulldist needs Python 3.11 or later; set PYTHON to such an interpreter." >&2
            exit 2
        fi
        echo "Setting up $1 ..." >&2
        "$python" -m venv --clear "$venv" >&2
        "$venv/bin/python" -m pip install --quiet --editable "$root[$2]" >&2 </dev/null
        echo "$stamp" > "$venv/stamp"
    fi
    export PATH="$venv/bin:$PATH"
}
