#!/usr/bin/env bash
# Prove on Linux that a bundle works as on a control-room PC:
#
#     packaging/prove.sh dist/RailTwin-*.tar.gz [FOLDER FOR THE RESULTS]
#
# It runs in namespaces of its own, so nothing that it mounts is seen by any other program.
set -euo pipefail

if [ "${1:-}" != --inside ]; then
    archive=$(realpath -e "${1:?Name the archive that run.py bundle has built.}")
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    mkdir "$scratch/Leitstand ö 铁路" "$scratch/work"
    tar -xf "$archive" --no-same-owner -C "$scratch/Leitstand ö 铁路"
    status=0
    unshare --map-root-user --mount --net bash "$(realpath "$0")" --inside "$scratch" || status=$?
    if [ -n "${2:-}" ]; then cp -rT "$scratch/work" "$2"; fi
    exit $status
fi

scratch=$2
bundle=$(echo "$scratch"/Leitstand*/RailTwin-*)
checkout=$(realpath "$(dirname "$0")/..")
home=$(getent passwd 0 | cut -d: -f6)
mkdir "$scratch/home" "$scratch/empty" "$scratch/work/first ä" "$scratch/work/second 二"
cd "$scratch/work/first ä"

mount --bind -o ro "$bundle" "$bundle"
# An empty folder hides the checkout and the system's Python, and a new one replaces the home.
for folder in "$checkout" /usr/lib/python3* /usr/local/lib/python3*; do
    if [ -d "$folder" ]; then mount --bind -o ro "$scratch/empty" "$folder"; fi
done
mount --bind "$scratch/home" "$home"

# No environment and no capabilities.
run() { env -i "$(command -v setpriv)" --bounding-set=-all --inh-caps=-all "$bundle/$1" "${@:2}"; }
prove() {
    local claim=$1 start=$SECONDS
    shift
    if "$@" >"$scratch/log" 2>&1 && ! grep -q Traceback "$scratch/log"; then
        printf 'ok    %s (%d s)\n' "$claim" $((SECONDS - start))
    else
        printf 'FAIL  %s\n' "$claim"
        cat "$scratch/log"
        failed=1
    fi
}
starts_with() { head -c 8 "$1" | grep -qa "$2"; }
kernels() { find "$home" -name '*.nb[ci]' -printf '%p %T@\n' | sort; }

is_sealed() { ! touch "$bundle/x" && ! tail -n +2 /proc/net/route | grep .; }
is_complete() {
    for file in README.txt railtwin.png layouts/reference.geojson examples/paper.toml \
        manual/index.md _internal/railtwin_manual/index.md \
        licences/README.txt licences/pyside6-essentials/01-LGPL-3; do
        test -s "$bundle/$file" || { echo "$file is missing"; return 1; }
    done
}
first_start() {
    run railtwin solve "$bundle/examples/typical-shift.toml" --solver rule --out plan.railtwin \
        2>&1 | tee first.txt
    grep -q Compiling first.txt && test -s plan.railtwin && test -n "$(kernels)"
}
second_start() {
    local before
    before=$(kernels)
    cd "../second 二"
    for solver in scga+ scga iga rule; do
        run railtwin solve --containers 30 --solver $solver --json >"$solver.json" 2>>second.txt &&
            grep -q energy_kwh "$solver.json" || return 1
    done
    ! grep Compiling second.txt && test "$(kernels)" = "$before"
}
reports() {
    run railtwin show "$plan" --report 报告.pdf --report 报告.xlsx --timeline timeline.csv
    starts_with 报告.pdf %PDF && starts_with 报告.xlsx PK && starts_with timeline.csv unit
}
screenshots() {
    for workspace in replay layout studies; do
        run railtwin-gui "$plan" --at 30 --workspace $workspace --screenshot $workspace.png &&
            starts_with $workspace.png PNG || return 1
    done
}
pictures() {
    run railtwin-gui "$plan" --size 640x360 --picture map.png --animation replay.gif &&
        starts_with map.png PNG && starts_with replay.gif GIF
}
replan() {
    run railtwin replan "$plan" --at 10 --lose AGV-2 --out again.railtwin
    test -s again.railtwin
}
drawing() {
    run railtwin layout export reference --out site.dxf &&
        run railtwin layout import site.dxf --out site.geojson &&
        run railtwin layout check site.geojson
}
map() {
    run railtwin layout export reference --origin 8.5 53.6 --out map.geojson &&
        run railtwin layout import map.geojson --out from-map.geojson
}
study() {
    run railtwin study mix --containers 6 --solver rule --seeds 1 --out study && ls study/*.png
}
no_home() {
    mount --bind -o ro "$scratch/empty" "$home"
    run railtwin solve --containers 6 --solver rule --report no-home.pdf
}

failed=0
plan="$PWD/plan.railtwin"
prove "the bundle is read-only, and there is no network" is_sealed
prove "it holds layouts, examples, manual, icon and licences" is_complete
prove "a first start compiles and solves" first_start
prove "a second start, from another folder, does not compile" second_start
prove "it writes the report, the workbook and the timeline" reports
prove "it reads a workbook as a manifest" run railtwin manifest "$bundle/manifests/discharge-list.xlsx"
prove "it re-plans" replan
prove "it takes a screenshot of each workspace" screenshots
prove "it saves a picture and an animation" pictures
prove "it exports and imports a DXF drawing" drawing
prove "it exports and imports a map" map
prove "it runs a study in worker processes" study
prove "it solves and reports with no writable home" no_home
exit $failed
