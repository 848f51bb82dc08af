#!/usr/bin/env bash
# Tests the checkout on the Python packages of an Ubuntu release, as a ROS 2 workspace has them.
#
#   distribution.sh 22.04 [PYTEST ARGUMENTS]
#
# It installs those versions from PyPI, and then does what the README tells a workspace to do.
# With no arguments it collects every test, and runs a few that reach each library.
set -euo pipefail
cd "$(dirname "$0")/.."
versions=tools/ubuntu-${1:?name a release, such as 22.04}.txt
root=$PWD/build/ubuntu-$1
shift
python=$(sed -n '1s/^# //p' "$versions")

if ! "$python" -c '' 2>/dev/null; then
  conda=$(command -v micromamba mamba conda | head -n 1) || true
  [[ -n $conda ]] || { echo "error: found no $python, and no conda to install one" >&2 && exit 2; }
  [[ -d $root/python ]] || "$conda" create --yes --quiet --prefix "$root/python" \
    --override-channels --channel conda-forge "python=${python#python}" >/dev/null
  python=$root/python/bin/python
fi
"$python" -m venv "$root/venv"
export PATH=$root/venv/bin:$PATH PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1
unset PYTHONPATH

# PyYAML 5.4.1 has no wheel for Python 3.10, and builds only with the tools of its day.
pip install 'setuptools<70' wheel 'cython<3'
pip install --no-build-isolation -r "$versions"
pip install pymavlink  # As rosdep does, for python3-pymavlink-pip.
step=$(grep -m 1 '^pip install .*jsbsim pyulog' README.md)
eval "$step"
if changed=$(grep == "$versions" | grep -ivxFf <(PIP_QUIET=0 pip freeze)); then
  echo "error: the README's install has replaced the system's" "$changed" >&2
  exit 1
fi

export PYTHONPATH=$PWD
if (($#)); then
  exec python -m pytest -p no:cacheprovider "$@"
fi
python -m pytest -p no:cacheprovider --collect-only -qq >/dev/null
python -m pytest -p no:cacheprovider -q --disable-warnings test/model test/cli/test_{plan,simulate,fit}.py \
  test/files/logs/test_autopilot_logs.py test/autopilot/test_link.py test/planning/paper
