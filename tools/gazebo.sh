#!/usr/bin/env bash
# Makes the conda environment that HTP_GAZEBO names, unless the package finds a Gazebo already.
# Run it through `environment.sh run`, as `make gazebo` does.
set -euo pipefail

installation() { python -c "from hover_traversal_planner.sim.gazebo.installation import *; $1"; }

installation 'find_gazebo()' 2>/dev/null && exit
if [[ -n $(ls -A "$HTP_GAZEBO" 2>/dev/null) ]]; then
  echo "error: $HTP_GAZEBO holds no Gazebo, but is not empty; remove it or change HTP_GAZEBO" >&2
  exit 2
fi
for tool in micromamba mamba conda; do
  if command -v "$tool" >/dev/null; then
    echo "Installing Gazebo from conda-forge into $HTP_GAZEBO, which takes 3 GB"
    read -ra packages < <(installation 'print(CONDA_PACKAGES)')
    "$tool" create --yes --quiet --prefix "$HTP_GAZEBO" \
      --override-channels --channel conda-forge "${packages[@]}"
    exit
  fi
done
echo "error: found no Gazebo, and no micromamba, mamba or conda to install one;" \
  "see docs/tasks/gazebo.md" >&2
exit 2
