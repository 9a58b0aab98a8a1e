#!/usr/bin/env bash
# Installs what is missing, builds Inotrope, repeats the studies of Barbarotta et al. (2017) and
# draws their figures. Arguments go to barbarotta.py.
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
need_python h5py matplotlib
cargo build --release --locked --manifest-path "$project/Cargo.toml"
python "$project/scripts/barbarotta.py" "$@"
