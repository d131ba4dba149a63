#!/usr/bin/env bash
# Installs what is missing, builds in build/, and runs the tests. Arguments go to cmake.
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

install_packages build demo test
configure build -DMAFS_WITH_TESTS=ON "$@"
build build
run_ctest build
