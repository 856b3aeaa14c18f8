#!/usr/bin/env bash
# Run the README's jobs, and the tests of the app's server, files, batches and the kernel, in Windows Python under Wine.
# For Debian 12 on x86-64, with micromamba and uv on the PATH. Run as root the first time, to install Wine.
# Arguments go to pytest in place of the usual tests, and the jobs are then left out.
set -euo pipefail
cd "$(dirname "$0")/.."

home=${XDG_CACHE_HOME:-$HOME/.cache}/targetread/windows
python_home=$home/python
export WINEPREFIX=$home/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEPATH="Z:$python_home;Z:$python_home/Library/bin;Z:$python_home/Scripts"
# Microsoft's runtime comes with Python. Wine's own vcomp140 leaves RAW pictures black.
export WINEDLLOVERRIDES="ucrtbase,vcomp140,msvcp140,vcruntime140,vcruntime140_1,concrt140=n,b;wbemprox,mscoree,mshtml="

for program in micromamba uv; do
    command -v $program >/dev/null || { echo "Install $program first, and put it on the PATH." >&2; exit 2; }
done

# Python cannot start under Wine with a plain file as its output, so it always gets pipes.
windows() { : | wine "$@" 2>&1 | cat; }

install_wine() {
    command -v wine >/dev/null && command -v ld >/dev/null && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends wine wine64 binutils >/dev/null
}

make_prefix() {
    local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -f "$library" ] && return
    mkdir -p "$WINEPREFIX"
    wineboot --init >/dev/null 2>&1
    wine winecfg -v win10 >/dev/null 2>&1
    # Extensions written in Rust call ProcessPrng, which Wine 8 lacks.
    printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$home/random.def"
    ld -m i386pep --shared --entry 0 "$home/random.def" -o "$library"
}

make_python() {
    [ -f "$python_home/python.exe" ] ||
        micromamba create --quiet --yes --platform win-64 --prefix "$python_home" --channel conda-forge python=3.12
    cmp -s pyproject.toml "$home/pyproject.toml" && return
    uv pip install --quiet --target "$python_home/Lib/site-packages" --only-binary :all: \
        --python-platform x86_64-pc-windows-msvc --python-version 3.12 \
        --requirements pyproject.toml hypothesis pillow pip psutil pytest
    cp pyproject.toml "$home/"
}

install_targetread() {
    uv build --quiet --wheel --out-dir "$scratch"
    windows python.exe -m pip install --quiet --no-index --no-deps --no-compile --force-reinstall "Z:$(echo "$scratch"/*.whl)"
}

# A crash under Wine can exit 0, so each job is judged by what it wrote.
run_jobs() (
    mkdir "$scratch/Bücher 色卡"
    cp sample_targets/*.{tif,it8,jpg} "$scratch/Bücher 色卡"
    cd "$scratch/Bücher 色卡"
    windows targetread.exe profile scan.tif reference.it8 -o scanner
    test -s scanner.json -a -s scanner.icc -a -s scanner.html
    cp picture.tif 'page[1].tif'
    cp scan.tif page1.tif
    windows targetread.exe apply scanner.json 'page[1].tif' 'pict*.tif' -o corrected --white chart
    test -s 'corrected/page[1].tif' -a -s corrected/picture.tif -a ! -e corrected/page1.tif
    status=0
    windows targetread.exe inspect sheet-cast.jpg --master sheet-master.jpg --report print.html || status=$?
    test $status = 1 -a -s print.html # this sheet has a cast
    windows targetread.exe verify scan.tif reference.it8 --model scanner.json --report capture.html || test $? = 1
    test -s capture.html
)

run_tests() {
    windows python.exe -m pytest -q -p no:cacheprovider --junit-xml "Z:$scratch/tests.xml" "$@"
    grep -q 'errors="0" failures="0"' "$scratch/tests.xml"
}

install_wine
make_prefix
make_python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
install_targetread
if [ $# = 0 ]; then
    run_jobs
    test -s "$python_home/Scripts/targetread-app.exe"
    set -- tests/app/test_guards.py tests/app/test_server.py \
        tests/test_files.py tests/workflow/batch tests/kernel tests/correct/test_file.py \
        --ignore tests/workflow/batch/test_cluster.py -k 'not libtiff and not vips'
fi
run_tests "$@"
