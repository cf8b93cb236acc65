name: CI
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  wheels:
    name: make test on the ${{ matrix.distribution }} wheels
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        distribution: [jazzy, kilted]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run
        env:
          TSP_GCS_WHEELS: ${{ matrix.distribution }}

  beside-apt:
    name: pip beside apt's packages on ${{ matrix.image }}
    runs-on: ubuntu-24.04
    container: ${{ matrix.image }}
    timeout-minutes: 15
    strategy:
      fail-fast: false
      matrix:
        image: ["debian:12", "ubuntu:22.04", "ubuntu:24.04"]
    env:
      DEBIAN_FRONTEND: noninteractive
    steps:
      - uses: actions/checkout@v4
      - run: |
          apt-get update
          apt-get install -y --no-install-recommends python3-coverage python3-matplotlib python3-venv
          scripts/check-install

  colcon:
    name: colcon in the ${{ matrix.distribution }} image
    runs-on: ubuntu-24.04
    container: ros:${{ matrix.distribution }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        distribution: [humble, jazzy, kilted]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/tsp_gcs_planner
      - name: Install as docs/install.md says
        run: |
          apt-get update
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src -y
          PIP_BREAK_SYSTEM_PACKAGES=1 python3 -m pip install --user ./src/tsp_gcs_planner "numpy<2"
      - name: Add what the tests need
        run: |
          apt-get install -y "ros-$ROS_DISTRO-nav2-msgs"
          PIP_BREAK_SYSTEM_PACKAGES=1 python3 -m pip install --user "pytest>=7,<8"
      - name: Build and test
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build
          colcon test --event-handlers console_direct+ --return-code-on-test-failure
