#!/usr/bin/env bash
# Install the committed tree as users would, and try it outside the checkout. Needs uv and git.
# Arguments: the oldest, a middle and the newest interpreter (default: python3.11 python3.12 python3.13).
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
oldest="${1:-python3.11}" middle="${2:-python3.12}" newest="${3:-python3.13}"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
git clone --quiet "$root" clone
uv build --quiet --out-dir dist clone
cp -r clone/tests clone/docs clone/README.md .
rm -rf clone
wheel="$(echo "$scratch"/dist/*.whl)" sdist="$(echo "$scratch"/dist/*.tar.gz)"

# check TITLE PYTHON ARGUMENTS…: install ARGUMENTS in a new environment, and run a slice of the tests there.
check() {
    local title="$1" python="$2"
    shift 2
    rm -rf venv
    uv venv --quiet --python "$python" venv
    uv pip install --quiet --python venv/bin/python "$@"
    uv pip install --quiet --python venv/bin/python pytest hypothesis
    echo "== $title: $(venv/bin/python --version)," \
        $(uv pip freeze --quiet --python venv/bin/python | grep -iE '^(mpmath|numpy|scipy|h5py|click|rich|gmpy2)=')
    venv/bin/python -c 'import nulldist, pathlib; assert (pathlib.Path(nulldist.__file__).parent / "py.typed").exists()'
    venv/bin/nulldist verify >/dev/null
    venv/bin/pytest --quiet --import-mode=importlib ${TESTS:-tests/laws/test_reference_values.py tests/cli/test_lookups.py} |
        tail -n 20
}

# The lowest versions that pyproject.toml allows.
lowest=$(grep -oE '"(click|h5py|mpmath|numpy|rich|scipy|matplotlib|openpyxl)>=[0-9.]+"' "$root/pyproject.toml" | tr -d '"' | sed 's/>=/==/')
check "wheel, lowest dependencies" "$oldest" "$wheel" $lowest
check "sdist, beside virtualenv, PyTables and SymPy" "$middle" "$sdist" virtualenv tables sympy gmpy2
venv/bin/python -c 'import distlib.scripts, sympy, tables; tables.open_file'
venv/bin/virtualenv --quiet inner
check "git URL, newest dependencies" "$newest" "nulldist[gmpy] @ git+file://$root"
