# This workflow has not yet been run. `.ci/run`, on Linux, is the check that has.
# Tests that need the shared data or a `blender` executable skip here.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        blender:
          - { bpy: "4.2", python: "3.11" }
          - { bpy: newest, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.blender.python }}
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y qemu-user xvfb libegl1 libgl1 libgl1-mesa-dri libsm6 libxfixes3 \
            libxi6 libxkbcommon0 libxrender1 libxxf86vm1
      - run: python tools/dev.py test --bpy ${{ matrix.blender.bpy }}

  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python tools/dev.py lint
      - run: python tools/dev.py build --repository
      - uses: actions/upload-artifact@v4
        with:
          name: extension
          path: dist/*.zip
